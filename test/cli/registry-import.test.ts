import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { readRegistryFile } from '../../server/cli/registry/file.js';
import { writeFiles } from '../support/files.js';
import { ihf } from '../support/process.js';

const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';
const having = (field, more = {}) => ({
  type: 'object',
  properties: { [field]: { type: 'string' } },
  ...more,
});
const iglu = (vendor, name, version, field = 'id') => ({
  [`in/${vendor}/${name}/jsonschema/${version}`]: having(field, {
    $schema: 'http://iglucentral.com/schemas/com.snowplowanalytics.self-desc/schema/jsonschema/1-0-0#',
    self: { vendor, name, format: 'jsonschema', version },
    description: `Has ${field}.`,
  }),
});
const builtIn = readRegistryFile('openapi/registry.yaml');
const textIn = (cwd) => readFileSync(join(cwd, 'registry.yaml'), 'utf8');

async function imported(cwd, paths = ['in'], out = 'registry.yaml') {
  const { status, stdout, stderr } = await ihf(
    ['registry', 'import', ...paths, '--out', out, '--json'],
    {},
    { cwd },
  );
  const all = existsSync(join(cwd, out)) ? readRegistryFile(join(cwd, out)).eventTypes : [];
  const types = all.filter((type) => !builtIn.eventTypes.some(({ name }) => name === type.name));
  const fieldsOf = (schema) => Object.keys(schema?.properties ?? {}).join();
  const fields = Object.fromEntries(
    types.map(({ name, metadataSchema }) => [name, fieldsOf(metadataSchema)]),
  );
  return { status, stderr, types, fields, report: JSON.parse(stdout) };
}

test('an Iglu repository gives the latest versions, and later imports keep the names', async () => {
  const cwd = writeFiles({
    ...iglu('com.acme', 'link_click', '1-0-9', 'old'),
    ...iglu('com.acme', 'link_click', '1-0-10', 'url'),
    ...iglu('com.acme', 'open', '1-0-0'),
    ...iglu('io.mail', 'open', '1-0-0'),
    ...iglu('com.acme', 'clicked', '1-0-0'),
  });
  const first = await imported(cwd);
  expect(first.fields).toEqual({
    'link-click': 'url',
    'acme-open': 'id',
    'mail-open': 'id',
    'acme-clicked': 'id',
  });
  expect(first.report.imported).toContainEqual({
    name: 'link-click',
    source: 'in/com.acme/link_click/jsonschema/1-0-10',
  });
  expect(first.types[1].description).toBe('Has url.');

  const { ino } = statSync(join(cwd, 'registry.yaml'));
  expect((await imported(cwd, [join(cwd, 'in/io.mail'), 'in'])).report.skipped).toEqual([]);
  expect(statSync(join(cwd, 'registry.yaml')).ino).toBe(ino);

  const before = textIn(cwd);
  writeFiles(iglu('com.aaa', 'linkClick', '1-0-0'), cwd);
  expect((await imported(cwd)).fields).toEqual({ ...first.fields, 'aaa-link-click': 'id' });
  expect(textIn(cwd).startsWith(before)).toBe(true);
});

test('a newer version replaces an imported schema, but never a hand edit or a later version', async () => {
  const cwd = writeFiles({ ...iglu('com.acme', 'a', '1-0-0'), ...iglu('com.acme', 'b', '1-0-0', 'email') });
  await imported(cwd);
  const edited = textIn(cwd)
    .replace('name: a\n', 'name: renamed # by hand\n    status: deprecated\n')
    .replace(/( +)email:\n/, '$&$1  x-sensitive: true\n');
  writeFiles({ 'registry.yaml': edited }, cwd);
  expect((await imported(cwd)).report.skipped).toEqual([]);
  expect(textIn(cwd)).toBe(edited);

  writeFiles({ ...iglu('com.acme', 'a', '2-0-0', 'next'), ...iglu('com.acme', 'b', '2-0-0', 'next') }, cwd);
  const { fields, types, report } = await imported(cwd);
  expect(fields).toEqual({ renamed: 'next', b: 'email' });
  expect(types[0]).toMatchObject({ status: 'deprecated', description: 'Has next.' });
  expect(textIn(cwd)).toContain('# by hand');
  expect(report.skipped).toEqual([
    {
      source: expect.stringContaining('b/jsonschema/2-0-0'),
      reason: expect.stringContaining('edited by hand'),
    },
  ]);

  const [line] = /Imported from .*/.exec(report.skipped[0].reason);
  writeFiles({ 'registry.yaml': textIn(cwd).replace(/Imported from iglu:com.acme\/b.*\w/, line) }, cwd);
  const last = await imported(cwd, ['in/com.acme/a/jsonschema/1-0-0', 'in/com.acme/b']);
  expect(last.report.skipped.map(({ reason }) => reason)).toEqual([
    'is older than version 2-0-0, which renamed already has',
  ]);
  expect(last.fields).toEqual(fields);
});

test('files that move stay the same types, and entries written by hand stay as they are', async () => {
  const cwd = writeFiles({
    'registry.yaml': 'eventTypes:\n  - paid\n  - name: sent\n    metadataSchema: { $ref: sent.json }\n',
    'sent.json': having('to'),
    'in/paid.json': having('sum'),
  });
  const expected = { paid: '', sent: 'to', 'in-paid': 'sum' };
  expect((await imported(cwd, ['in', 'sent.json'])).fields).toEqual(expected);
  renameSync(join(cwd, 'in'), join(cwd, 'moved'));
  expect((await imported(cwd, ['moved'])).fields).toEqual(expected);
});

test("Wikimedia's layout gives one type for each folder", async () => {
  const schema = (title, version, rest) =>
    `title: ${title}\n$id: /${title}/${version}\n$schema: ${DRAFT_7}\ntype: object\n${rest}`;
  const source =
    'additionalProperties: false\nallOf: [{ $ref: "/fragment/common/1.0.0#" }]\nproperties: { page: {} }\n';
  const cwd = writeFiles({
    'in/fragment/common/1.0.0.yaml': schema(
      'fragment/common',
      '1.0.0',
      'required: [dt]\nproperties: { dt: { description: When, minimum: 1 }, $schema: {} }\n',
    ),
    'in/analytics/wiki/edit/1.9.0.yaml': schema('analytics/wiki/edit', '1.9.0', 'properties: { old: {} }\n'),
    'in/analytics/wiki/edit/1.10.0.yaml': schema(
      'analytics/wiki/edit',
      '1.10.0',
      'properties: { generated: {} }\n',
    ),
    'in/analytics/wiki/edit/current.yaml': schema('analytics/wiki/edit', '1.10.0', source),
    'in/analytics/wiki/edit/latest.yaml': '1.10.0.yaml',
    'in/analytics/wiki/read/current.yaml': schema('analytics/wiki/read', '1.0.0', source),
  });
  for (const link of ['latest', '1.10.0'])
    symlinkSync('1.10.0.yaml', join(cwd, 'in/analytics/wiki/edit', link));
  symlinkSync('..', join(cwd, 'in/analytics/wiki/loop'));
  const { fields, report, types } = await imported(cwd, ['in/analytics']);
  expect(report.skipped).toEqual([]);
  expect(fields).toEqual({ 'analytics-wiki-edit': 'generated', 'analytics-wiki-read': 'dt,$schema,page' });
  const isValid = (metadata) => rulesOf(types[1].metadataSchema).check(metadata).violations.length === 0;
  expect([{ dt: 1, page: 1 }, { page: 1 }, { dt: 1, other: 1 }].map(isValid)).toEqual([true, false, false]);
  // The console and the SDKs' comments show this.
  expect(rulesOf(types[1].metadataSchema).shape).toHaveProperty('fields.0.schema', {
    description: 'When',
    minimum: 1,
  });
});

describe("Segment's tracking plans", () => {
  const message = (properties) => ({
    $schema: DRAFT_7,
    type: 'object',
    properties: { context: {}, traits: {}, properties },
  });
  const events = [
    ['Order Completed', 10, having('total')],
    ['Order Completed', 9, having('old')],
    ['order_completed', 1, having('context')],
    ['App Opened', 1, {}],
  ];
  const publicApi = (schemaOf) => [
    ...events.map(([key, version, schema]) => ({
      type: 'TRACK',
      key,
      version,
      jsonSchema: { ...schemaOf(schema), description: 'Why.' },
    })),
    { type: 'IDENTIFY', jsonSchema: message({}) },
  ];
  test.each([
    [
      'the Config API',
      {
        rules: {
          events: events.map(([name, version, schema]) => ({
            name,
            version,
            description: 'Why.',
            rules: message(schema),
          })),
          identify: message({}),
          group_traits: [],
        },
      },
    ],
    ['the Public API', { data: { rules: publicApi(message) } }],
    ['Typewriter', { rules: publicApi((schema) => ({ ...schema, eventMetadata: {} })) }],
  ])('as %s writes them', async (_, plan) => {
    const { fields, types, report } = await imported(writeFiles({ 'plan.json': plan }), ['plan.json']);
    expect(fields).toEqual({ 'order-completed': 'total', 'order-completed-2': 'context', 'app-opened': '' });
    expect(types[0].description).toBe('Why.');
    expect(report.imported[0].source).toBe('plan.json#Order Completed');
    expect(report.skipped.map(({ reason }) => reason)).toEqual([expect.stringContaining('"identify"')]);
  });
});

test('each bad schema gets a reason, and costs no other', async () => {
  const bad = {
    'array.json': [{ type: 'array' }, /metadata is an object/],
    'broken.json': ['{\n"type": "object",,\n}', /line 2/],
    'deep.json': [`${'{"properties":{"a":'.repeat(20)}{}${'}}'.repeat(20)}`, /nested/],
    'deeper.json': [`{"type":"object","default":${'['.repeat(20_000)}${']'.repeat(20_000)}}`, /nested/],
    'defs.json': [{ $defs: {} }, /only definitions/],
    'empty.yaml': ['', /neither a JSON Schema/],
    'huge.json': [having('a', { description: 'x'.repeat(70_000) }), /64 KiB/],
    'latin1.json': [Buffer.from('{"title":"é"}', 'latin1'), /convert it to UTF-8/],
    'nul.json': [having('\0'), /NUL/],
    'package.json': [{ type: 'module' }, /neither a JSON Schema/],
    'recursive.json': [{ properties: { a: { $ref: '#' } } }, /#\/properties\/a\/\$ref .* recursive/],
    'remote.json': [{ properties: { a: { $ref: 'https://example.com/a' } } }, /never downloaded/],
    'rounded.json': ['{"properties":{"a":{"enum":[9007199254740993]}}}', /write it as a string/],
    'typo.json': [having('a', { type: 'Object' }), /#\/type must be one of/],
    'unquoted.yaml': ['properties: { a: { type: [string, null] } }', /a\/type .* put it in quotes/],
    'versions/2.0.0.json': ['{', /line 1/],
  };
  const files = Object.entries(bad).map(([name, [content]]) => [`in/${name}`, content]);
  const cwd = writeFiles({
    ...Object.fromEntries(files),
    'in/versions/1.0.0.json': having('a'),
    'in/good.json': '{"type":["object","null"],"properties":{"a":{"maximum":9223372036854775807}}}',
    'in/long.json': having('a', { description: '😀'.repeat(1500), examples: [{ a: 'x'.repeat(70_000) }] }),
  });
  const { status, fields, report, types } = await imported(cwd);
  expect(report.skipped).toEqual(
    Object.entries(bad).map(([name, [, reason]]) => ({
      source: `in/${name}`,
      reason: expect.stringMatching(reason),
    })),
  );
  expect([status, fields]).toEqual([0, { good: 'a', long: 'a' }]);
  expect(types[1].description).toBe(`${'😀'.repeat(999)}…`);
});

test('the command fails, and writes nothing, if it can import nothing', async () => {
  const cwd = writeFiles({
    'in/a.json': { type: 'string' },
    'b.json': having('a'),
    'bad.yaml': 'eventTypes: [A]',
  });
  for (const [args, message] of [
    [['in'], 'No schema could be imported'],
    [['b.json', 'typo'], 'typo: there is no such file or folder'],
    [['b.json', '--out', 'bad.yaml'], 'name must be'],
  ])
    expect(await ihf(['registry', 'import', ...args], {}, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  expect(readdirSync(cwd).sort()).toEqual(['b.json', 'bad.yaml', 'in']);
});

test('files import alike however they were saved, and the registry stays as it was saved', async () => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const json = JSON.stringify(having('é'), null, '\t').replaceAll('\n', '\r\n');
  const cwd = writeFiles({
    'in/a.JSON': `\ufeff${json}`,
    'in/b.schema.json': utf16(json),
    'in/c.YML': utf16('properties:\r\n  é: {}\r\n').swap16(),
    'real.yaml': utf16('# Ours\r\neventTypes:\r\n'),
  });
  symlinkSync('real.yaml', join(cwd, 'registry.yaml'));
  chmodSync(join(cwd, 'real.yaml'), 0o640);
  expect((await imported(cwd)).fields).toEqual({ a: 'é', b: 'é', c: 'é' });
  expect(readFileSync(join(cwd, 'real.yaml'), 'utf16le')).toMatch(/^\ufeff# Ours\r\n(.*\r\n)+$/);
  expect(lstatSync(join(cwd, 'registry.yaml')).isSymbolicLink()).toBe(true);
  expect(statSync(join(cwd, 'real.yaml')).mode & 0o777).toBe(0o640);

  await imported(cwd, ['in'], 'new/registry.json');
  expect(JSON.parse(readFileSync(join(cwd, 'new/registry.json'), 'utf8')).eventTypes).toHaveLength(
    builtIn.eventTypes.length + 3,
  );
});

test('a new file also gets the built-in types, and a file that exists does not', async () => {
  const cwd = writeFiles({ 'in/a.json': having('a'), 'empty.yaml': '' });
  const written = async (out) => {
    await imported(cwd, ['in'], out);
    return readRegistryFile(join(cwd, out));
  };
  const added = expect.objectContaining({ name: 'a' });
  for (const out of ['new.yaml', 'new.json'])
    expect(await written(out)).toEqual({ ...builtIn, eventTypes: [...builtIn.eventTypes, added] });
  expect(await written('empty.yaml')).toMatchObject({ eventTypes: [added], widgetTypes: [] });
});

test('a rule that its draft ignores gets a warning when it is imported', async () => {
  const definitions = { text: { type: 'string' } };
  const $ref = '#/definitions/text';
  const cwd = writeFiles({
    'in/a.json': {
      $schema: 'http://json-schema.org/draft-04/schema#',
      properties: { a: { const: 1 }, b: { type: 'string', nullable: true } },
    },
    'in/b.json': { $schema: DRAFT_7, definitions, properties: { a: { $ref, maxLength: 3 } } },
    'in/harmless.json': {
      $schema: DRAFT_7,
      definitions,
      labels: {},
      properties: { a: { $ref, type: 'string', description: 'A.' }, b: { format: 'url', nullable: false } },
    },
    'in/undeclared.json': { definitions, properties: { a: { $ref, maxLength: 3, nullable: true } } },
  });
  expect((await imported(cwd)).stderr.trim().split('\n')).toEqual([
    expect.stringMatching(/a.json: #\/properties\/a\/const has no effect, because draft 4 has no .*: 1\./),
    expect.stringMatching(/b.json: #\/properties\/a\/maxLength .* draft 7 ignores keywords beside \$ref/),
  ]);
  expect((await imported(cwd)).stderr).toBe('');
});
