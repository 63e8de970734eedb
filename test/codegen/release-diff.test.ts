import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { changesToMarkdown } from '../../codegen/diff/markdown.js';
import { compareForRelease } from '../../codegen/diff/release.js';
import { markdownCode, markdownText } from '../../codegen/markdown/escape.js';
import { byRegistry } from '../../codegen/registry.js';
import { scratchFolder } from '../support/database.js';
import { ihf } from '../support/process.js';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const open = { additionalProperties: true };
const object = (properties = {}, more = {}) => ({ type: 'object', properties, ...more });
const pet = (kind, more = {}) => object({ kind: { const: kind }, ...more }, { required: ['kind'] });
const pets = (...oneOf) => ({ oneOf });
const registry = (lists) => ({ ...byRegistry(() => []), ...lists });
const withSchema = (metadataSchema) => registry({ eventTypes: [{ name: 'paid', metadataSchema }] });
const compareField = (old, next) =>
  compareForRelease(withSchema(object({ x: old })), withSchema(object({ x: next })));

test.each([
  ['an empty object gains a field', object(), object({ a: string }), 'had no fields'],
  [
    'a map gains a field',
    object({}, { additionalProperties: string }),
    object({ a: string }, { additionalProperties: string }),
    'had no fields',
  ],
  [
    'an open object gains a field',
    object({ a: string }, open),
    object({ a: string, b: string }, open),
    'another type',
  ],
  ['additionalProperties: true is deleted', object({ a: string }, open), object({ a: string }), 'other keys'],
  ['additionalProperties: true is added', object({ a: string }), object({ a: string }, open), 'interface'],
  [
    'an object in a list is closed',
    { type: 'array', items: object({ a: string }, open) },
    { type: 'array', items: object({ a: string }) },
    'other keys',
  ],
  [
    'a list becomes a tuple',
    { type: 'array', prefixItems: [string, string], minItems: 1 },
    { type: 'array', prefixItems: [string, string] },
    'the old type',
  ],
  [
    'a new case lacks a shared field',
    pets(pet('cat', { name: string }), pet('dog', { name: string })),
    pets(pet('cat', { name: string }), pet('dog', { name: string }), pet('ant')),
    '"name" in every case',
  ],
  [
    'a case gains the field by which programs recognise another',
    pets(pet('cat', { lives: integer, purrs: string }), pet('dog')),
    pets(pet('cat', { lives: integer, purrs: string }), pet('dog', { lives: integer })),
    'wherever "lives" is present',
  ],
  [
    'a new case renumbers the classes of Python',
    pets(pet('cat'), pet('dog')),
    pets(pet('ant'), pet('cat'), pet('dog')),
    'import the old name',
  ],
  [
    'a new field takes the name of a class',
    object({ a_b: object({ c: string }) }),
    object({ aB: object({ d: string }), a_b: object({ c: string }) }),
    'import the old name',
  ],
])('the hub accepts it, but the release is major, if %s', (_, old, next, reason) => {
  const { bump, changes } = compareField(old, next);
  expect([bump, changes.filter(({ breaking }) => breaking)]).toEqual(['major', []]);
  expect(changes[0].reason).toContain(reason);
});

test.each([
  ['an optional field', object({ a: string }), object({ a: string, b: string }), 'minor'],
  [
    'a field of any type in an open object',
    object({ a: string }, open),
    object({ a: string, b: {} }, open),
    'minor',
  ],
  [
    'the first field of a closed object',
    object({}, { additionalProperties: false }),
    object({ a: string }, { additionalProperties: false }),
    'minor',
  ],
  ['an enum value', { enum: ['a'] }, { enum: ['b', 'a'] }, 'minor'],
  ['a wider bound', { ...integer, maximum: 1 }, integer, 'minor'],
  [
    'a last case',
    pets(pet('cat', { lives: integer }), pet('dog')),
    pets(pet('cat', { lives: integer }), pet('dog'), pet('ant', { legs: integer })),
    'minor',
  ],
  ['a description', string, { ...string, description: 'New' }, 'patch'],
  [
    'an example in a list',
    { type: 'array', items: string },
    { type: 'array', items: { ...string, examples: ['a'] } },
    'patch',
  ],
  [
    'a title in a case',
    pets(pet('cat'), pet('dog')),
    pets(pet('cat'), { ...pet('dog'), title: 'Dog' }),
    'patch',
  ],
  ['another spelling of null', { anyOf: [string, { type: 'null' }] }, { type: ['null', 'string'] }, 'none'],
  [
    'another order',
    { allOf: [object({ a: { enum: [1, 2] }, b: string }, { required: ['a', 'b'] })] },
    { allOf: [object({ b: string, a: { enum: [2, 1] } }, { required: ['b', 'a'] })] },
    'none',
  ],
  ['another type', string, integer, 'major'],
])('%s', (_, old, next, bump) => {
  expect(compareField(old, next)).toMatchObject({ bump, changes: { length: bump === 'none' ? 0 : 1 } });
});

test('a new type that takes the name of an existing Python class needs a major release', () => {
  const old = withSchema(object({ item_metadata: object({ a: string }) }));
  const next = registry({
    eventTypes: [...old.eventTypes, { name: 'paid-metadata-item', metadataSchema: object() }],
  });
  expect(compareForRelease(old, next).changes[0]).toMatchObject({
    bump: 'major',
    change: 'Python class PaidMetadataItemMetadata is now named PaidMetadataItemMetadata2',
  });
});

test("a hub's release has only its own types and widgets, and those without an owner", () => {
  const widget = { hub: 'shop', slug: 'pay', id: '1', widgetType: 'button', name: 'Pay' };
  const old = registry({ eventTypes: [{ name: 'posted', ownerHub: 'blog' }], widgets: [widget] });
  const next = registry({ widgets: [{ ...widget, name: 'Pay now' }] });
  const bumps = [undefined, 'blog', 'shop', 'wiki'].map((hub) => compareForRelease(old, next, { hub }).bump);
  expect(bumps).toEqual(['major', 'major', 'patch', 'none']);
});

test('registry diff shows a major release in each format, and exits with 0 if the hub accepts it', async () => {
  const [old, next] = [
    [{ name: 'paid' }],
    [
      {
        name: 'added',
        description: 'New',
        metadataSchema: object({
          lines: {
            type: 'array',
            items: object(
              { email: { anyOf: [string, { type: 'null' }], description: 'a | b' } },
              { required: ['email'] },
            ),
          },
        }),
      },
      { name: 'paid', description: 'Paid', metadataSchema: object({ a: string }), metadataCheck: 'report' },
    ],
  ].map((eventTypes) => {
    const file = join(scratchFolder(), 'registry.json');
    writeFileSync(file, JSON.stringify({ eventTypes }));
    return file;
  });
  const [text, json, markdown, unknown] = await Promise.all(
    ['text', 'json', 'markdown', 'html'].map((format) =>
      ihf(['registry', 'diff', old, next, '--format', format]),
    ),
  );
  expect([text, json, markdown, unknown].map(({ status }) => status)).toEqual([0, 0, 0, 2]);
  expect(text.stdout).toMatch(
    /^SDK BREAK {3}eventTypes paid: schema added, to report \([^]*need a major release/,
  );
  expect(JSON.parse(json.stdout)).toMatchObject({
    breaking: false,
    bump: 'major',
    changes: [{ bump: 'major', breaking: false }, { bump: 'minor' }, { bump: 'patch' }],
  });
  expect(markdown.stdout).toBe(`These changes make a **major** release of the SDKs.

## Breaking changes (1)

- \`eventTypes paid\`: schema added, to report. The hub accepts this change, but the SDKs accepted any metadata for this type.

## New event types (1)

### \`added\`

New

| Field | Type | Required | Description |
| --- | --- | --- | --- |
| \`lines\` | list of object | no |  |
| \`lines[].email\` | string or null (sensitive) | yes | a \\| b |

## Documentation (1)

- \`eventTypes paid\`: description added
`);
});

test.each([
  ['a | b\r\n# c', 'a \\| b \\#&#8288; c'],
  ['<img src=x> &amp; `a`', '&lt;img src=x&gt; &amp;amp; \\`a\\`'],
  ['![a](b) https://a.test www.a.test', '\\!\\[a\\](b) https\\:&#8288;//a.test www\\.a.test'],
  ['@team fixes #1', '\\@&#8288;team fixes \\#&#8288;1'],
  ['1. _a_ first_name *b* \\', '1\\. \\_a\\_ first_name \\*b\\* \\\\'],
  ['/close', '\\/close'],
])('%j stays text in Markdown', (text, markdown) => {
  expect(markdownText(text)).toBe(markdown);
});

test('a name cannot end its code span or its cell', () => {
  expect(['a_b', 'a`b', 'a|b', 'a\nb'].map(markdownCode)).toEqual(['`a_b`', 'a\\`b', 'a\\|b', '`a b`']);
});

test('600 large new types fit in a step summary, with every breaking change and every name', () => {
  const field = { ...string, description: 'é'.repeat(200) };
  const metadataSchema = object(Object.fromEntries(Array.from({ length: 10 }, (_, n) => [`f${n}`, field])));
  const next = registry({
    eventTypes: Array.from({ length: 600 }, (_, n) => ({ name: `t${n}`, metadataSchema })),
  });
  const markdown = changesToMarkdown(compareForRelease(withSchema(object()), next).changes, next);
  expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(1_000_000);
  expect(markdown.match(/^### /gm)).toHaveLength(600);
  expect(markdown).toMatch(/`eventTypes paid`: removed[^]*`f9`[^]*left out for lack of space: \d+/);
});
