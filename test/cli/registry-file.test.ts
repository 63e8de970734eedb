import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { readRegistryFile } from '../../server/cli/registry/file.js';
import { createDatabase, runSql, scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf } from '../support/process.js';

const hub = useHub();

function saved(content) {
  const file = join(scratchFolder(), 'registry.yaml');
  writeFileSync(file, content);
  return file;
}
const described = (text) => `eventTypes:\n  - name: a\n    description: ${text}\n`;
const apply = (text, ...flags) =>
  ihf(['registry', 'apply', saved(text), ...flags], { DATABASE_URL: hub.databaseUrl });

function read(text) {
  const warnings = [];
  const { eventTypes } = readRegistryFile(saved(text), (warning) =>
    warnings.push(warning.replace(/^.*yaml, /, '')),
  );
  return { type: eventTypes[0], warnings };
}

test.each([
  ['!important note', 'note', '!important is read as a tag'],
  ['!!important note', 'note', '!!important is read as a tag'],
  ['&more items', 'items', '&more is read as an anchor'],
  ['Fixes bug #42', 'Fixes bug', '"#42" is read as a comment'],
  ['#1 priority', null, '"#1 priority" is read as a comment'],
])('the description %s loses words, and a warning gives the line', (text, description, warning) => {
  expect(read(described(text))).toEqual({
    type: { name: 'a', description },
    warnings: [expect.stringContaining(`line 3: ${warning}`)],
  });
});

const inSchema = (text) =>
  `eventTypes:\n  - name: a\n    metadataSchema:\n      type: object\n      properties:\n        f:\n          ${text}\n`;

test.each([
  ['const: #fff', ['line 7: "#fff" is read as a comment']],
  ['enum:\n            - red\n            - #fff', ['line 9: "#fff" is read as a comment']],
  ['pattern: ^issue #\\d+$', ['line 7: "#\\\\d+$" is read as a comment']],
  ['type: string #why', []],
  ['const: null #why', []],
  ['const: !!str 007', []],
])('%j in a schema gets the warnings %j', (text, warnings) => {
  expect(read(inSchema(text)).warnings).toEqual(warnings.map((warning) => expect.stringContaining(warning)));
});

test.each([
  '"Fixes bug #42" #why',
  'Plain # a comment',
  'C# & more!',
  '&text Used\n  - { name: b, description: *text }',
  'See https://a.test/b',
])('the description %s needs no warning', (text) => expect(read(described(text)).warnings).toEqual([]));

test.each([
  [
    described('Note: read this'),
    'line 3: a colon and a space within text start a mapping; put the text in quotes',
  ],
  [described('*bold* text'), 'line 3: text cannot start with a character that has'],
  [described('*bold*'), 'line 3: text that starts with * refers to an anchor'],
  [described('`code` first'), 'line 3: text cannot start with this character'],
  [described('"C:\\dir"'), 'line 3: a backslash'],
  ['{\n  // Ours\n  "eventTypes": ["a"]\n}', 'line 2: JSON has no comments'],
  ['{\n  "eventTypes": ["a"] /* Ours */\n}', 'line 2: JSON has no comments'],
  ['// Ours\n{"eventTypes": ["a"]}', 'line 1: JSON has no comments'],
  ['eventTypes: [a]\n---\nwidgetTypes: [b]\n', 'line 2: a second document starts here'],
  ['eventTypes:\n\t- a\n', 'line 2: this line is indented with a tab'],
  ['eventTypes: &all [*all]', 'line 1: *all contains itself'],
  [
    'eventTypes: [{ name: a, metadataSchema: { type: [object, null] } }]',
    'metadataSchema at #/type has null instead of the text "null"; put it in quotes',
  ],
  [
    'eventTypes: [{ name: a, metadataSchema: { type: object, const: .inf } }]',
    'line 1: .inf cannot be stored',
  ],
  [
    inSchema('enum: [01234, 98765]'),
    'line 7: 01234 would be read as the number 1234; put the text in quotes',
  ],
  [inSchema('enum: [1,000]'), 'line 7: 000 would be read as the number 0'],
  [inSchema('minimum: -9007199254740993'), 'line 7: -9007199254740993 cannot be stored'],
  ['eventTypes: [{ name: a, metadataCheck: strict }]', 'metadataCheck must be one of enforce, report'],
  ['widgetTypes: [{ name: a, metadataSchema: {} }]', '"metadataSchema" is not a known key'],
  ['widgets: [{ hub: a, slug: b, name: B }]', 'widgets[0] ("b"): widgetType is missing'],
])('%j is refused with its cure', (text, cure) => {
  expect(() => read(text)).toThrow(cure);
});

const FILE = `
hubs:
  - { slug: shop, name: 2026 }
eventTypes:
  - name: paid
    ownerHub: shop
    metadataSchema:
      type: object
      required: [amount]
      properties:
        amount: { type: number, maximum: 500 }
        404: { enum: [no, 1.5, true] }
widgetTypes: [wizard]
widgets:
  - { hub: shop, slug: checkout, name: Checkout, widgetType: wizard }
  - { hub: shop, slug: cart, name: Cart, widgetType: panel, policyScope: public, id: 019CADE1-7a40-7c12-8d2e-5b0f6a3c9e12 }
`;

test('a file brings hubs, schemas and widgets, and its export gives another server the same ids', async () => {
  expect(await apply(`${FILE}policyScopes:\n  - name: b\n    description: Bug #42\n`)).toMatchObject({
    stdout: expect.stringContaining('6 added, 0 changed.'),
    stderr: expect.stringMatching(/^ihf: warning: .*line 19: "#42"/),
  });
  const { metadataSchema, ownerHubId: hubId } = await hub.anonymous.read('/event-types/paid');
  expect(metadataSchema.properties).toEqual({
    amount: { type: 'number', maximum: 500 },
    404: { enum: ['no', 1.5, true] },
  });
  const old = await hub.admin.create('/widgets', { hubId, name: 'Old', widgetType: 'form' });
  await hub.admin.create('/widgets', { hubId, name: 'Unnamed', widgetType: 'form' });
  const adopting = `${FILE}  - { hub: shop, slug: old, name: Old, widgetType: form, id: ${old.id} }\n`;
  expect((await apply(adopting)).stdout).toContain(
    '~ widgets shop/old\n    slug: null -> "old"\n0 added, 1 changed.',
  );

  const exported = await ihf(['registry', 'export', '--widgets'], { DATABASE_URL: hub.databaseUrl });
  expect(exported.stderr).toContain('without a slug are left out: 1');
  expect(parse(exported.stdout)).toMatchObject({ hubs: [{ slug: 'shop', name: '2026' }] });
  const elsewhere = await createDatabase();
  expect(
    await ihf(['registry', 'apply', '-'], { DATABASE_URL: elsewhere }, { input: exported.stdout }),
  ).toMatchObject({ status: 0, stderr: '' });
  const query = `SELECT id::text, slug FROM widgets WHERE slug IS NOT NULL UNION ALL SELECT metadata_schema::text, name FROM event_type_registry ORDER BY 2`;
  expect(await runSql(elsewhere, query)).toEqual(await hub.sql(query));
});

test('a breaking change needs --force', async () => {
  const tighter = FILE.replace('500', '100');
  expect(await apply(tighter)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /eventTypes\[0\] \("paid"\).*maximum changed from 500 to 100.*add --force.*Nothing was changed/,
    ),
  });
  expect((await apply(tighter, '--force')).stdout).toContain(
    '    metadata.amount: maximum changed from 500 to 100 (breaking)\n',
  );
  expect((await hub.anonymous.read('/event-types/paid')).metadataSchemaVersion).toBe(2);
});
