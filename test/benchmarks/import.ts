import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { writeFiles } from '../support/files.js';
import { IHF, run } from '../support/process.js';
import { figure, interleaved, median, report } from './measure.js';

const FIELD_KINDS = [
  { type: 'string', maxLength: 255 },
  { type: ['integer', 'null'], minimum: 0, maximum: 2147483647 },
  { type: 'string', format: 'date-time' },
  { enum: ['web', 'mobile', 'server'] },
  { type: 'boolean' },
  { type: 'string', pattern: '^[A-Z]{3}$' },
  {
    type: 'array',
    items: { type: 'object', properties: { sku: { type: 'string' }, price: { type: 'number' } } },
  },
];

/** An Iglu repository whose schemas have 6 to 18 described fields. Each name is used by two vendors. */
function repositoryOf(count) {
  const files = Array.from({ length: count }, (_, index) => {
    const self = {
      vendor: `com.vendor${index % 20}`,
      name: `event_${index >> 1}`,
      format: 'jsonschema',
      version: '1-0-0',
    };
    const fields = Array.from({ length: 6 + (index % 13) }, (_, field) => [
      `field_${index % 50}_${field}`,
      {
        description: `What field ${field} of event ${index} says about the action.`,
        ...FIELD_KINDS[(index + field) % FIELD_KINDS.length],
      },
    ]);
    const schema = {
      $schema: 'http://iglucentral.com/schemas/com.snowplowanalytics.self-desc/schema/jsonschema/1-0-0#',
      description: `Event ${index} happened.`,
      self,
      type: 'object',
      properties: Object.fromEntries(fields),
      required: [fields[0][0]],
      additionalProperties: false,
    };
    return [`schemas/${self.vendor}/${self.name}/jsonschema/1-0-0`, JSON.stringify(schema, null, 2)];
  });
  return writeFiles(Object.fromEntries(files));
}

async function measured(cwd, args) {
  const start = performance.now();
  const preload = ['--import', resolve('test/benchmarks/report-usage.js')];
  const { status, stdout, stderr } = await run(process.execPath, [...preload, IHF, ...args], { cwd });
  if (status !== 0) throw new Error(stdout + stderr);
  return { ms: performance.now() - start, stdout, ...JSON.parse(stderr.trimEnd().split('\n').at(-1)) };
}

async function importAndBuild(cwd, count) {
  rmSync(join(cwd, 'registry.yaml'), { force: true });
  const imported = await measured(cwd, ['registry', 'import', 'schemas', '--out', 'registry.yaml', '--json']);
  if (JSON.parse(imported.stdout).imported.length !== count) throw new Error(imported.stdout.slice(-1000));
  const built = await measured(cwd, ['sdk', 'build', '--from', 'registry.yaml', '--out', 'sdk']);
  return {
    importMs: imported.ms,
    ms: imported.ms + built.ms,
    cpuMs: imported.cpuMs + built.cpuMs,
    bytes: Math.max(imported.bytes, built.bytes),
  };
}

/** `ihf registry import` and then `ihf sdk build`, from the start of the first process to the end of the second. */
export default async function importing() {
  const contenders = [600, 6000].map((count) => {
    const folder = repositoryOf(count);
    return [count, () => importAndBuild(folder, count)];
  });
  const [small, large] = Object.values(await interleaved(Object.fromEntries(contenders))).map((rounds) =>
    Object.fromEntries(Object.keys(rounds[0]).map((key) => [key, median(rounds.map((round) => round[key]))])),
  );
  const summary = ({ ms, importMs, cpuMs, bytes }) =>
    `${figure(ms / 1000)} s (import ${figure(importMs / 1000)} s), CPU ${figure(cpuMs / 1000)} s, ${figure(bytes / 1e6)} MB `;
  report(
    '600 schemas, imported and built',
    summary(small),
    '< 10 s and 500 MB',
    small.ms < 10_000 && small.bytes < 500e6,
  );
  report('6,000 schemas', summary(large));
  const ratio = large.ms / small.ms;
  report(
    '6,000 against 600',
    `${figure(ratio)}×, CPU ${figure(large.cpuMs / small.cpuMs)}×`,
    '≤ 12×',
    ratio <= 12,
  );
}
