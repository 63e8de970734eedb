import { expect, test } from '@jest/globals';
import { marked } from 'marked';
import { emitCatalogue } from '../../codegen/catalogue/catalogue.js';
import { python, typeScript } from '../../codegen/catalogue/languages.js';
import { byRegistry, fillEnums } from '../../codegen/registry.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { readCatalogue } from '../support/catalogue.js';
import { DEMANDING, IMPOSSIBLE, MARKUP } from '../support/demanding-schemas.js';

const base = readGeneratedContract();
const catalogueOf = (eventTypes, language = typeScript('ihf-client')) =>
  emitCatalogue(fillEnums(base, { ...byRegistry(() => []), eventTypes }), language);
const sectionsOf = (catalogue) => catalogue.slice(catalogue.indexOf('## '));

test('a type has its description, status, fields and call', () => {
  const line = {
    type: 'object',
    properties: { sku: { type: 'string', pattern: '^[A-Z]{3}$', description: 'The article.' } },
  };
  const metadataSchema = {
    type: 'object',
    required: ['percent'],
    properties: {
      percent: { type: 'integer', minimum: 1, maximum: 100, examples: [10] },
      email: { type: 'string' },
      lines: { type: 'array', items: line },
      seats: {
        type: 'object',
        propertyNames: { format: 'email' },
        additionalProperties: { type: 'boolean' },
      },
    },
  };
  const type = {
    name: 'coupon-applied',
    description: 'A coupon was used.',
    status: 'deprecated',
    metadataSchema,
  };
  expect(sectionsOf(catalogueOf([type]))).toBe(`## \`coupon-applied\`

A coupon was used.

**Status:** Deprecated: it still works, but is being phased out.

| Field | Type | Required | Rules | Description |
| --- | --- | --- | --- | --- |
| \`percent\` | integer | yes | ≥ 1, ≤ 100 |  |
| \`email\` | string (sensitive) | no |  |  |
| \`lines\` | list of object | no |  |  |
| \`lines[].sku\` | string | no | matches \`^[A-Z]{3}$\` | The article. |
| \`seats\` | object (sensitive) | no |  |  |

\`\`\`ts
await client.submitInteractionEvent({
  widgetId,
  eventType: EventType.CouponApplied,
  metadata: {
    percent: 10,
    email: "user@example.com",
    lines: [{ sku: "AAA" }],
    seats: { "user@example.com": true },
  },
});
\`\`\`
`);
});

test('a field of a union names its case, and a description keeps its signs', () => {
  const unionCase = (kind, properties, required) => ({
    type: 'object',
    properties: { version: { const: 1 }, kind: { const: kind }, ...properties },
    required: ['kind', ...required],
  });
  const oneOf = [
    unionCase('card', { last4: { type: 'string', description: 'If n < 5.' } }, ['last4']),
    unionCase('bank', { iban: { type: 'string' } }, []),
  ];
  const catalogue = catalogueOf([{ name: 'paid', description: 'If n > 0.', metadataSchema: { oneOf } }]);
  expect(catalogue).toContain('If n &gt; 0.');
  expect(catalogue).toContain('| `last4` | string | if `kind` is "card" | If n &lt; 5. |');
  expect(catalogue).toContain('| `iban` | string | no; applies if `kind` is "bank" |');
});

test('a type for which no call would be accepted says so, and shows none', () => {
  const { types } = readCatalogue(
    catalogueOf([
      { name: 'broken', metadataSchema: { type: 7 } },
      { name: 'contradiction', metadataSchema: IMPOSSIBLE.contradiction },
      { name: 'old', status: 'retired' },
    ]),
  );
  expect(types.map(({ call, tokens }) => [call, tokens.at(-1).text])).toEqual([
    [undefined, expect.stringContaining('no value was found')],
    [undefined, expect.stringContaining('no value was found')],
    [undefined, expect.stringContaining('the hub would refuse it')],
  ]);
});

test.each([typeScript('a'), python('a')])("users' text stays text in the catalogue for $name", (language) => {
  const markdown = catalogueOf(
    [{ name: 'a', description: `- ${MARKUP}`, metadataSchema: DEMANDING['3d.markup'] }, { name: 'b' }],
    language,
  );
  const html = marked.parse(sectionsOf(markdown));
  expect([...new Set(html.match(/(?<=<)\w+/g))].sort().join(' ')).toBe(
    'code h2 p pre strong table tbody td th thead tr',
  );
  expect([html.match(/<tr>/g).length, html.match(/<td>/g).length]).toEqual([3, 10]);
  const { types } = readCatalogue(markdown);
  expect(types.map(({ name }) => name)).toEqual(['a', 'b']);
  expect(types[0].call).toContain(`${JSON.stringify(MARKUP)}: ${JSON.stringify(MARKUP)}`);
});
