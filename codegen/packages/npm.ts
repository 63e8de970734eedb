import { CATALOGUE_FILE, emitCatalogue } from '../catalogue/catalogue.js';
import { typeScript } from '../catalogue/languages.js';
import type { Contract } from '../contract/document.js';
import { vocabularyDigest } from '../registry.js';
import { regenerateCommand, type SdkIdentity, headerLines } from '../sdk-header.js';
import type { FakeRules } from '../testing/rules.js';
import { toJson, TYPESCRIPT_NOTICE } from '../text.js';
import { emitVocabularyModule } from '../typescript/vocabulary.js';
import { type Files, tarGz } from './archives.js';
import { type License, NOTICES_FILE } from './license.js';

/** A module compiled as both an ES module and CommonJS. The declarations are those of the ES module. */
export interface CompiledModule {
  esm: string;
  commonJs: string;
  declarations: string;
}

/**
 * The SDK as the build compiled it. It imports everything that depends on the registry from `vocabulary.js`.
 */
export interface CompiledSdk {
  index: CompiledModule;
  /** The module `ihf-client/browser`, which imports only types from the vocabulary. */
  browser: CompiledModule;
  /** The module `ihf-client/testing`, which imports its rules from `testing-rules.js`. */
  testing: CompiledModule;
  dependencies: Record<string, string>;
}

export interface PackageInfo extends SdkIdentity {
  name: string;
  readme: string;
  /** The publisher's license, and the text of `NOTICES_FILE`. A package without them is labelled MIT. */
  license?: (License & { notices: string }) | undefined;
}

export const tarballName = (version: string): string => `ihf-client-${version}.tgz`;

export function npmTarball(
  contract: Contract,
  rules: FakeRules,
  sdk: CompiledSdk,
  packageInfo: PackageInfo,
): Uint8Array {
  const { name, version, hub, readme, license } = packageInfo;
  const { code, declarations } = emitVocabularyModule(contract, version);
  const commonJs = code.replace(/^export const (\w+) =/gm, 'exports.$1 =');
  // In an object literal, a property named `__proto__` would set the prototype.
  const parsedRules = `JSON.parse(${JSON.stringify(JSON.stringify(rules))})`;
  return tarGz({
    'package/package.json': toJson({
      name,
      version,
      ...publishingFields(version),
      description: `A client for the ${contract.info.title}`,
      license: license?.npm ?? 'MIT',
      ihf: { vocabulary: vocabularyDigest(contract), regenerate: regenerateCommand(hub, 'ihf-client.tgz') },
      type: 'module',
      // The next four fields are for tools that do not read `exports`.
      main: './index.cjs',
      module: './index.js',
      types: './index.d.cts',
      typesVersions: { '*': { browser: ['./browser.d.cts'], testing: ['./testing.d.cts'] } },
      exports: {
        '.': exportsOf('index'),
        './browser': exportsOf('browser'),
        './testing': exportsOf('testing'),
        './package.json': './package.json',
      },
      sideEffects: false,
      engines: { node: '>=20' },
      dependencies: sdk.dependencies,
    }),
    'package/README.md': `${readme.replaceAll('ihf-client', name)}\n${headerLines(contract, packageInfo, 'ihf-client.tgz').join(' ')}\n`,
    [`package/${CATALOGUE_FILE}`]: emitCatalogue(contract, typeScript(name)),
    ...(license && { [`package/${NOTICES_FILE}`]: license.notices }),
    ...filesOf('index', sdk.index),
    ...filesOf('browser', sdk.browser),
    ...filesOf('testing', sdk.testing),
    'package/testing-rules.js': `${TYPESCRIPT_NOTICE}export const RULES = ${parsedRules};\n`,
    'package/testing-rules.cjs': `${TYPESCRIPT_NOTICE}exports.RULES = ${parsedRules};\n`,
    ...filesOf('vocabulary', { esm: code, commonJs, declarations }),
  });
}

/** A build that was given no version has a digest after a +. `npm publish` would drop that part and publish it. */
export const isUnversioned = (version: string): boolean => version.includes('+');

function publishingFields(version: string): object {
  if (isUnversioned(version)) return { private: true };
  // npm 10 would otherwise give a pre-release the tag latest.
  return version.includes('-') ? { publishConfig: { tag: 'next' } } : {};
}

const exportsOf = (module: string): object => ({
  require: { types: `./${module}.d.cts`, default: `./${module}.cjs` },
  default: { types: `./${module}.d.ts`, default: `./${module}.js` },
});

function filesOf(module: string, { esm, commonJs, declarations }: CompiledModule): Files {
  const withCjsImports = (text: string): string =>
    text.replace(/(\.\/(?:index|vocabulary|testing-rules))\.js\b/g, '$1.cjs');
  return {
    [`package/${module}.js`]: esm,
    [`package/${module}.d.ts`]: declarations,
    [`package/${module}.cjs`]: withCjsImports(commonJs),
    [`package/${module}.d.cts`]: withCjsImports(declarations),
  };
}
