import { parse } from 'yaml';
import { assembleContract, type ContractSources } from '../../codegen/contract/assemble.js';
import type { Contract } from '../../codegen/contract/document.js';
import type { SdkParts } from '../../codegen/outputs.js';
import type { CompiledSdk } from '../../codegen/packages/npm.js';
import { Failure, messageOf } from '../platform/failure.js';
import { readPackageFile, readPackageFolder } from '../platform/package-files.js';

/** The contract as it is written in `openapi/`. Only codegen reads it; the server runs on `generated/`. */
export function readContractSources(folder = 'openapi'): Contract {
  const read = (name: string): unknown => {
    try {
      return parse(readPackageFile(folder, `${name}.yaml`), { merge: true });
    } catch (error) {
      throw new Failure(`${folder}/${name}.yaml: ${messageOf(error)}`);
    }
  };
  return assembleContract({
    root: read('api'),
    traits: read('traits'),
    resources: Object.keys(readPackageFolder(`${folder}/resources`, '.yaml')).map((name) =>
      read(`resources/${name}`),
    ),
  } as ContractSources);
}

export function readGeneratedContract(file = 'openapi.json'): Contract {
  return JSON.parse(readPackageFile('generated', file)) as Contract;
}

export function readSdkRuntimes(): Pick<SdkParts, 'typescript' | 'python'> {
  return {
    typescript: readPackageFolder('sdk-templates/typescript', '.ts'),
    python: readPackageFolder('sdk-templates/python', '.py'),
  };
}

export function readSdkParts(): Omit<SdkParts, 'version'> {
  return { ...readSdkRuntimes(), schemaTypes: readPackageFile('generated/schema.ts') };
}

export function readCompiledSdk(): CompiledSdk {
  const { devDependencies } = JSON.parse(readPackageFile('package.json')) as {
    devDependencies: Record<string, string>;
  };
  return {
    code: readPackageFile('dist/sdk/index.js'),
    declarations: readPackageFile('dist/sdk/index.d.ts'),
    browser: {
      code: readPackageFile('dist/sdk/browser.js'),
      declarations: readPackageFile('dist/sdk/browser.d.ts'),
    },
    // The versions that it was tested with.
    dependencies: Object.fromEntries(
      ['openapi-fetch', 'p-retry'].map((name) => [name, devDependencies[name] ?? '*']),
    ),
  };
}
