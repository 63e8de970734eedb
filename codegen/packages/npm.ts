import type { Contract } from '../contract/document.js';
import { toJson } from '../text.js';
import { emitVocabularyModule } from '../typescript/vocabulary.js';
import { tarGz } from './archives.js';

/** The SDK without what depends on the registry, which it imports from `vocabulary.js`, as the build compiled it. */
export interface CompiledSdk {
  code: string;
  declarations: string;
  /** `ihf-client/browser`, which needs the vocabulary for its types alone. */
  browser: { code: string; declarations: string };
  dependencies: Record<string, string>;
}

export interface PackageFacts {
  name: string;
  version: string;
  readme: string;
}

export function npmTarball(
  contract: Contract,
  sdk: CompiledSdk,
  { name, version, readme }: PackageFacts,
): Uint8Array {
  const vocabulary = emitVocabularyModule(contract, version);
  return tarGz({
    'package/package.json': toJson({
      name,
      version,
      description: `A client for the ${contract.info.title}`,
      license: 'MIT',
      type: 'module',
      main: './index.js',
      types: './index.d.ts',
      exports: {
        '.': { types: './index.d.ts', default: './index.js' },
        './browser': { types: './browser.d.ts', default: './browser.js' },
      },
      sideEffects: false,
      engines: { node: '>=20' },
      dependencies: sdk.dependencies,
    }),
    'package/README.md': readme.replaceAll('ihf-client', name),
    'package/index.js': sdk.code,
    'package/index.d.ts': sdk.declarations,
    'package/browser.js': sdk.browser.code,
    'package/browser.d.ts': sdk.browser.declarations,
    'package/vocabulary.js': vocabulary.code,
    'package/vocabulary.d.ts': vocabulary.declarations,
  });
}
