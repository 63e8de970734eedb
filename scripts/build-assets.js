// The last step of the build. It writes the files that the server serves into dist/, so that the server needs
// no build tools at run time.
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { minify } from '@swc/core';
import { build } from 'esbuild';
import ts from 'typescript';
import { registryEnums } from '../dist/codegen/registry.js';
import { emitTypeScriptSdk } from '../dist/codegen/typescript/sdk.js';
import { emitVocabulary } from '../dist/codegen/typescript/vocabulary.js';
import { readSdkRevision, sdkVersion } from '../dist/server/features/sdk/revision.js';
import { readGeneratedContract, readSdkParts } from '../dist/server/runtime/contract-files.js';
import { bundleTesting } from './bundle-testing.js';

function copyViewers() {
  mkdirSync('dist/vendor', { recursive: true });
  const copies = {
    'swagger-ui-dist/swagger-ui.css': 'swagger-ui.css',
    'swagger-ui-dist/swagger-ui-bundle.js': 'swagger-ui-bundle.js',
    'swagger-ui-dist/swagger-ui-bundle.js.LICENSE.txt': 'swagger-ui-bundle.js.LICENSE.txt',
    'swagger-ui-dist/LICENSE': 'swagger-ui.LICENSE',
    'redoc/bundles/redoc.standalone.js.LICENSE.txt': 'redoc.standalone.js.LICENSE.txt',
    'redoc/LICENSE': 'redoc.LICENSE',
  };
  for (const [from, to] of Object.entries(copies)) copyFileSync(`node_modules/${from}`, `dist/vendor/${to}`);
  // Redoc's footer would load its logo from a CDN.
  const redoc = readFileSync('node_modules/redoc/bundles/redoc.standalone.js', 'utf8');
  writeFileSync(
    'dist/vendor/redoc.standalone.js',
    redoc.replace(/https:\/\/cdn\.redoc\.ly\/[\w/.-]+/g, 'data:,'),
  );
}

/** Compiles the SDK without `vocabulary.js`. A hub generates that module from its own registries. */
function compileSdk() {
  const contract = readGeneratedContract();
  const { schemaTypes, typescript } = readSdkParts();
  const names = registryEnums(contract)
    .map(({ name }) => name)
    .join(', ');
  const vocabulary = [
    `import type { ${names}, MetadataByType } from "./vocabulary.js";`,
    'import { SCHEMA_VERSIONS, SDK_VERSION } from "./vocabulary.js";',
    'export * from "./vocabulary.js";\n',
  ].join('\n');
  const sources = ['dist/sdk/index.ts', 'dist/sdk/vocabulary.ts'];
  mkdirSync('dist/sdk', { recursive: true });
  writeFileSync(sources[0], emitTypeScriptSdk(contract, schemaTypes, typescript, vocabulary));
  writeFileSync(sources[1], emitVocabulary(contract, ''));
  const options = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    declaration: true,
    strict: true,
    noCheck: true,
    types: [],
  };
  if (ts.createProgram(sources, options).emit().emitSkipped) throw new Error('The SDK did not compile.');
  for (const source of sources) rmSync(source);
}

/**
 * p-retry is published only as an ES module, so the CommonJS build bundles it, its dependency and their
 * licences.
 */
async function bundleCommonJs() {
  const licences = ['p-retry', 'is-network-error'].map(
    (name) => `${name}\n\n${readFileSync(`node_modules/${name}/license`, 'utf8')}`,
  );
  await build({
    // The source is passed on stdin. For a file in this package, esbuild would apply Node's rules for default
    // imports, and the import of openapi-fetch would fail.
    stdin: { contents: readFileSync('dist/sdk/index.js', 'utf8'), resolveDir: 'dist/sdk' },
    outfile: 'dist/sdk/index.cjs',
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
    external: ['openapi-fetch', './vocabulary.js'],
    footer: { js: `/*! This file includes:\n\n${licences.join('\n')}*/` },
    logLevel: 'warning',
  });
}

/** Properties that only the script's own modules use, so that their names can be shortened. */
const INTERNAL_PROPERTIES = /^(baseUrl|forget|items|restart|resume|sendSoon|view|watch)$/;

/** Bundles the browser SDK, both for a script tag and as a module of the npm package. */
async function bundleBrowserSdk() {
  const folder = 'sdk-templates/browser';
  const common = { bundle: true, target: 'es2022', logLevel: 'warning' };
  const { outputFiles } = await build({ entryPoints: [`${folder}/dialog.css`], minify: true, write: false });
  // esbuild keeps the spaces inside custom properties and functions.
  const css = outputFiles[0].text.replace(/([,:]) /g, '$1').trim();
  const styles = {
    name: 'styles',
    setup: (it) => it.onLoad({ filter: /\.css$/ }, () => ({ contents: css, loader: 'text' })),
  };
  const bundle = (entry, outfile, options) =>
    build({
      ...common,
      ...options,
      entryPoints: [`${folder}/${entry}.ts`],
      outfile: `dist/sdk/${outfile}`,
      plugins: [styles],
      define: {
        SDK: JSON.stringify(`ihf.js/${sdkVersion(readGeneratedContract(), readSdkRevision().revision, 0)}`),
      },
    });
  await bundle('script', 'ihf.js', { format: 'iife', minifySyntax: true, mangleProps: INTERNAL_PROPERTIES });
  // SWC also inlines constants and functions, which makes the gzipped script about 5% smaller.
  const { code } = await minify(readFileSync('dist/sdk/ihf.js', 'utf8'), {
    compress: { passes: 3 },
    ecma: 2022,
  });
  writeFileSync('dist/sdk/ihf.js', code);
  await bundle('index', 'browser.js', { format: 'esm' });
  await bundle('index', 'browser.cjs', { format: 'cjs' });
  // The package has one declaration file for this module, so the types and the entry point are joined.
  const source = ['types', 'index']
    .map((name) => readFileSync(`${folder}/${name}.ts`, 'utf8'))
    .join('\n')
    .replace(/^.* from '\.\/types\.js';\n/gm, '');
  const { outputText } = ts.transpileDeclaration(source, {});
  writeFileSync('dist/sdk/browser.d.ts', outputText.replace(/from '\.[^']*'/g, "from './index.js'"));
}

copyViewers();
compileSdk();
await bundleCommonJs();
await bundleBrowserSdk();
await bundleTesting();
