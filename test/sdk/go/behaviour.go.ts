import { readFileSync } from 'node:fs';
import { packagePath } from '../../../server/platform/package-files.js';
import { testBehaviour } from '../behaviour/runner.js';
import { buildGoProgram, sourceOf } from './program.js';

const SDK = readFileSync(packagePath('generated/sdk/ihf_client.go'), 'utf8');

testBehaviour('Go', async () => ({ command: await buildGoProgram(sourceOf('driver'), SDK) }));
