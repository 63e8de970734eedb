import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parse } from 'yaml';
import { assignNames, deriveName } from '../../codegen/import/names.js';
import { RegistryText } from '../../codegen/import/registry-text.js';
import { splitVersion } from '../../codegen/import/versions.js';
import { parseRegistryText } from '../../server/features/registry/file-parser.js';
import { checkRegistry } from '../../server/features/registry/file.js';

test.each([
  ['Order Completed', /^order-completed$/],
  ['orderCompleted', /^order-completed$/],
  ['HTTPRequest URLs', /^http-request-urls$/],
  ["Größe geändert, user's", /^grosse-geandert-users$/],
  ['3D view', /^3d-view$/],
  ['注文 A', /^a-[\da-f]{6}$/],
  ['!!!', /^event-[\da-f]{6}$/],
  ['long '.repeat(20), /^(long-){11}lo-[\da-f]{6}$/],
])('%s gives a name like %s', (text, name) => {
  expect(deriveName(text)).toMatch(name);
});

test('any texts give names that a registry accepts beside its own', () => {
  const text = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.constantFrom('a b', 'ab', 'A_b', 'ab 2', 'x'.repeat(64)),
  );
  const schema = fc.record({
    labels: fc.array(text, { minLength: 1, maxLength: 2 }),
    qualifiers: fc.array(text, { maxLength: 2 }),
  });
  fc.assert(
    fc.property(fc.array(schema), (schemas) => {
      const eventTypes = ['ab.2', ...assignNames(schemas, ['ab.2'])];
      expect(checkRegistry({ eventTypes }, 'names').eventTypes).toHaveLength(schemas.length + 1);
    }),
  );
});

test('a clash is settled by the nearest folder that differs, or else by the file', () => {
  const schemas = [
    { labels: ['click'], qualifiers: ['events', 'web'] },
    { labels: ['click'], qualifiers: ['events', 'ios'] },
    { labels: ['Event', 'paid'], qualifiers: ['shop'] },
    { labels: ['Event', 'sent'], qualifiers: ['shop'] },
  ];
  expect(assignNames(schemas, [])).toEqual(['web-events-click', 'ios-events-click', 'event', 'sent']);
});

test.each([
  ['/a/order/1.2.0.YAML', '/a/order', '1.2.0'],
  ['/a/order.v2.schema.json', '/a/order', 'v2'],
  ['/a/v10/order.json', '/a/order', 'v10'],
  ['/a/404.json', '/a/404', undefined],
  ['/a/step-2.json', '/a/step-2', undefined],
])('%s is %s in version %s', (path, rest, version) => {
  expect(splitVersion(path)).toEqual({ rest, version });
});

const read = (text) => parseRegistryText(text, 'file', () => undefined);
const entry = { name: '404', description: 'Two\nlines', metadataSchema: { enum: ['no', '1e3', 1e21] } };

test.each([
  '# one\n',
  '---\n# one\neventTypes: # two\nhubs: []',
  'eventTypes: [] # one\n# two\nhubs: []\n',
  'eventTypes: null',
  'eventTypes: [a, b,] # one\n',
  'eventTypes:\n- a # one\n\n# two\nhubs: []\n',
  'eventTypes:\n    -   name: a\n        description: |\n          Text\n        # one\nhubs: []\n',
  'eventTypes:\n  - name: a\n    description:\nhubs: []\n',
  'widgetTypes:\n  - a # one\n...\n',
  '{ "hubs": [] }',
  '{ "eventTypes": null }',
  '{\n\t"eventTypes": [\n\t\t{ "name": "a" }\n\t]\n}\n',
])('entries are added to %j, and the rest is kept', (text) => {
  const edited = new RegistryText(text).edited(new Map(), [entry, entry]);
  const before = read(text);
  expect(text.startsWith('{') ? JSON.parse(edited) : read(edited)).toEqual({
    ...before,
    eventTypes: [...(before?.eventTypes ?? []), entry, entry],
  });
  expect(edited.match(/# \w+/g)).toEqual(text.match(/# \w+/g));
});

test.each([
  'eventTypes:\n  - metadataSchema:\n      type: object\n    # one\n    name: a\n  - b # two\n',
  'eventTypes:\n  - name: a # one\n    description: |\n      Old\n    metadataSchema: { type: object }\n  - b',
  'eventTypes: [{ name: a, metadataSchema: { type: object } }, b]',
])('fields are replaced in %j', (text) => {
  const fields = { description: entry.description, metadataSchema: entry.metadataSchema };
  const edited = new RegistryText(text).edited(new Map([[0, fields]]), [entry]);
  expect(read(edited).eventTypes).toEqual([{ name: 'a', ...fields }, 'b', entry]);
  expect(edited.match(/# \w+/g)).toEqual(text.match(/# \w+/g));
});

test.each([
  ['a: 1\n      b: 2 # after', true],
  ['a: 1 # why\n      b: 2', false],
  ['# why\n      a: 1', false],
  ['a: 1\n      # why\n      b: 2', false],
  ['a: &shared 1', false],
])('the schema %j can be replaced: %s', (schema, expected) => {
  expect(new RegistryText(`eventTypes:\n  - metadataSchema:\n      ${schema}\n`).canReplaceSchema(0)).toBe(
    expected,
  );
});

test('any value in a schema reads back the same, also in YAML 1.1', () => {
  const lookAlike = fc.constantFrom(
    ...'no on e3 a,b a? ~ null 1e3 0o7 010 1_000 1:20 2026-01-01 << .inf # --- *a \u2028 \x85 \ufeffa'.split(
      ' ',
    ),
    ' a\n\n',
    'k'.repeat(1100),
  );
  const text = fc.oneof(lookAlike, fc.string({ unit: 'binary' }), fc.string());
  const value = fc.oneof(
    text,
    fc.array(text),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.jsonValue({ maxDepth: 2 }),
  );
  fc.assert(
    fc.property(fc.dictionary(text, value), (schema) => {
      const added = JSON.parse(JSON.stringify({ name: 'a', metadataSchema: schema }));
      const edited = new RegistryText('').edited(new Map(), [added]);
      expect(read(edited).eventTypes).toEqual([added]);
      expect(parse(edited, { version: '1.1' }).eventTypes).toEqual([added]);
    }),
    { numRuns: 300 },
  );
});
