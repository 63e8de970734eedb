// Carries the parts that are used of two large libraries in dist/, so that an install need not fetch the whole of them.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const FILES = [
  'dist/server/platform/database/prisma.js',
  'dist/server/worker/delivery/brokers/kafka-library.js',
];

const withoutSchemaRegistries = {
  name: 'without schema registries',
  setup: (it) =>
    it.onLoad({ filter: /@platformatic.kafka.dist.registries.confluent/ }, () => ({ contents: 'export {}' })),
};

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice)/i.test(file))
    .map((file) => readFileSync(`${folder}/${file}`, 'utf8'));
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

for (const file of FILES) {
  const { metafile } = await build({
    entryPoints: [file],
    outfile: file,
    allowOverwrite: true,
    bundle: true,
    metafile: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies),
    alias: { '@platformatic/wasm-utils': './node_modules/@platformatic/wasm-utils/dist/bundled.js' },
    plugins: [withoutSchemaRegistries],
    // For the CommonJS among them.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    logLevel: 'warning',
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  writeFileSync(`${file}.LICENSE.txt`, [...new Set(folders)].sort().map(licenceOf).join('\n\n'));
}
rmSync('dist/prisma', { recursive: true });
