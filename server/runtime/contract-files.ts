import type { Contract } from '../../codegen/contract/document.js';
import type { Modules } from '../../codegen/modules.js';
import { withoutGoTests } from '../../codegen/go/sdk.js';
import type { SdkParts } from '../../codegen/outputs.js';
import type { CompiledModule, CompiledSdk } from '../../codegen/packages/npm.js';
import { readPackageFile, readPackageFolder } from '../platform/package-files.js';

export function readGeneratedContract(file = 'openapi.json'): Contract {
  return JSON.parse(readPackageFile('generated', file)) as Contract;
}

export function readSdkRuntimes(): Pick<SdkParts, 'typescript' | 'python' | 'go'> {
  return {
    typescript: readPackageFolder('sdk-templates/typescript', '.ts'),
    python: readPackageFolder('sdk-templates/python', '.py'),
    go: withoutGoTests(readPackageFolder('sdk-templates/go', '.go')),
  };
}

/** The source of the Python SDK's subpackage `testing`. */
export const readPythonTesting = (): Modules => readPackageFolder('sdk-templates/python/testing', '.py');

export function readSdkParts(): Omit<SdkParts, 'version'> {
  return { ...readSdkRuntimes(), schemaTypes: readPackageFile('generated/schema.ts') };
}

export function readCompiledSdk(): CompiledSdk {
  const { devDependencies } = JSON.parse(readPackageFile('package.json')) as {
    devDependencies: Record<string, string>;
  };
  const compiled = (name: string): CompiledModule => ({
    esm: readPackageFile(`dist/sdk/${name}.js`),
    commonJs: readPackageFile(`dist/sdk/${name}.cjs`),
    declarations: readPackageFile(`dist/sdk/${name}.d.ts`),
  });
  return {
    index: compiled('index'),
    browser: compiled('browser'),
    testing: compiled('testing'),
    // The SDK depends on the versions that it was tested with.
    dependencies: Object.fromEntries(
      ['openapi-fetch', 'p-retry'].map((name) => [name, devDependencies[name] ?? '*']),
    ),
  };
}
