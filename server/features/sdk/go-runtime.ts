import { withoutGoTests } from '../../../codegen/go/sdk.js';
import type { Modules } from '../../../codegen/modules.js';
import { readPackageFolder } from '../../platform/package-files.js';

export const readGoRuntime = (): Modules => withoutGoTests(readPackageFolder('sdk-templates/go', '.go'));
