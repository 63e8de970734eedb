import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { run } from '../../support/process.js';
import { sdkFolderOf } from '../../support/registry-sdks.js';

const PROGRAM = `
import { EventType, type IhfClient, type MetadataArgument } from './ihf-client.js';

declare const client: IhfClient;
const event = { widgetId: 'w', eventType: EventType.Paid };
declare function track<Type extends EventType>(type: Type, ...metadata: MetadataArgument<Type>): void;

await client.submitInteractionEvent({ ...event, metadata: { cents: 1 } });
await client.submitInteractionEventBatch({ events: [{ ...event, metadata: { cents: 1 } }] });
track('paid', { cents: 1 });

// @ts-expect-error -- The value has the wrong type.
await client.submitInteractionEvent({ ...event, metadata: { cents: '1' } });
// @ts-expect-error -- The metadata is missing.
client.reporter().track(event);
// @ts-expect-error -- The value has the wrong type.
await client.submitInteractionEventBatch({ events: [{ ...event, metadata: { cents: '1' } }] });
// @ts-expect-error -- The value has the wrong type.
track('paid', { cents: '1' });
`;

test('tsc checks the metadata if the registry has only one event type', async () => {
  const metadataSchema = { type: 'object', properties: { cents: { type: 'integer' } }, required: ['cents'] };
  const cwd = await sdkFolderOf([{ name: 'paid', metadataSchema }]);
  writeFileSync(join(cwd, 'program.ts'), PROGRAM);
  const options = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(
    ' ',
  );
  const tsc = packagePath('node_modules/typescript/bin/tsc');
  expect(await run(process.execPath, [tsc, ...options, 'program.ts'], { cwd })).toMatchObject({
    status: 0,
    stdout: '',
  });
}, 180_000);
