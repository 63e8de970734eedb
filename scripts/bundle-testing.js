// Bundles the module `ihf-client/testing` into dist/sdk/. It is a step of build-assets.js.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import ts from 'typescript';

const ENTRY = 'sdk-templates/typescript/testing/index.ts';

/** The packages that the hub's checks need, with the files of their licences. */
const BUNDLED = {
  '@eslint-community/regexpp': 'LICENSE',
  'ajv-formats': 'LICENSE',
  'fastest-levenshtein': 'LICENSE.md',
};

/** The modules that the bundle imports from its own package. `IhfError` must be the main module's class. */
const SIBLINGS = ['./index.js', './testing-rules.js'];

/**
 * The hub's modules also import Node and database packages, for functions that a fake never calls. Marking every
 * module as free of side effects lets esbuild leave those imports out.
 */
const imports = {
  name: 'imports',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, async ({ path, importer, kind, resolveDir, pluginData }) => {
      if (kind === 'entry-point' || pluginData) return undefined;
      if (importer.includes('sdk-templates') && /\/(ihf-client|errors)\.js$/.test(path))
        return { path: './index.js', external: true };
      if (SIBLINGS.includes(path)) return { path, external: true };
      if (!path.startsWith('.') && !Object.keys(BUNDLED).some((name) => path.startsWith(name)))
        return { path, external: true, sideEffects: false };
      return { ...(await bundler.resolve(path, { kind, resolveDir, pluginData: true })), sideEffects: false };
    });
  },
};

export async function bundleTesting() {
  const licences = Object.entries(BUNDLED).map(
    ([name, file]) => `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, 'utf8')}`,
  );
  for (const [format, outfile] of [
    ['esm', 'dist/sdk/testing.js'],
    ['cjs', 'dist/sdk/testing.cjs'],
  ]) {
    const { metafile } = await build({
      entryPoints: [ENTRY],
      outfile,
      format,
      bundle: true,
      platform: 'node',
      target: 'es2022',
      metafile: true,
      plugins: [imports],
      footer: { js: `/*! This file includes:\n\n${licences.join('\n')}*/` },
      logLevel: 'warning',
    });
    const foreign = metafile.outputs[outfile].imports.find(({ path }) => !SIBLINGS.includes(path));
    if (foreign) throw new Error(`The SDK's fake uses code of the hub that imports ${foreign.path}.`);
  }
  const { outputText } = ts.transpileDeclaration(readFileSync(ENTRY, 'utf8'), {});
  writeFileSync('dist/sdk/testing.d.ts', outputText.replace(/from '\.[^']*'/g, "from './index.js'"));
}
