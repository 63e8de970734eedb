/** The drafts of JSON Schema that a schema may be written in, and the keywords that each of them has. */

export interface Dialect {
  name: string;
  /** A keyword that is not in this set is an annotation, even if another draft has it. */
  keywords: ReadonlySet<string>;
  idKeyword: 'id' | '$id';
  /** Up to draft 7, a `$ref` replaces the schema that it is in. */
  ignoresRefSiblings: boolean;
}

export const wordsOf = (text: string): string[] => text.trim().split(/\s+/);

const IN_EVERY_DRAFT = `$ref type enum allOf anyOf oneOf not title description default x-sensitive
  minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength pattern format
  items minItems maxItems uniqueItems
  properties patternProperties additionalProperties required minProperties maxProperties`;
const SINCE_6 = `${IN_EVERY_DRAFT} const contains propertyNames examples`;
const SINCE_7 = `${SINCE_6} if then else readOnly writeOnly contentEncoding contentMediaType`;
const SINCE_2019 = `${SINCE_7} dependentRequired dependentSchemas minContains maxContains
  unevaluatedItems unevaluatedProperties deprecated`;

function dialect(name: string, keywords: string, differences: Partial<Dialect> = {}): Dialect {
  return {
    name,
    keywords: new Set(wordsOf(keywords)),
    idKeyword: '$id',
    ignoresRefSiblings: false,
    ...differences,
  };
}

const DRAFT_4 = dialect('draft 4', `${IN_EVERY_DRAFT} additionalItems dependencies`, {
  idKeyword: 'id',
  ignoresRefSiblings: true,
});
const DRAFT_6 = dialect('draft 6', `${SINCE_6} additionalItems dependencies`, { ignoresRefSiblings: true });
const DRAFT_7 = dialect('draft 7', `${SINCE_7} additionalItems dependencies`, { ignoresRefSiblings: true });
export const DRAFT_2019 = dialect('draft 2019-09', `${SINCE_2019} additionalItems $recursiveRef`);
export const DRAFT_2020 = dialect('draft 2020-12', `${SINCE_2019} prefixItems $dynamicRef`);

/** A schema without `$schema` is 2020-12, and may use the older spellings that have no other meaning there. */
export const UNDECLARED = dialect(
  'draft 2020-12',
  `${SINCE_2019} prefixItems $dynamicRef $recursiveRef additionalItems dependencies nullable`,
);

/** The values of `$schema`, without `http://` or `https://` and without a final `#`. */
const DIALECTS = new Map([
  ['json-schema.org/draft-04/schema', DRAFT_4],
  ['json-schema.org/draft-06/schema', DRAFT_6],
  ['json-schema.org/draft-07/schema', DRAFT_7],
  ['json-schema.org/draft/2019-09/schema', DRAFT_2019],
  ['json-schema.org/draft/2020-12/schema', DRAFT_2020],
  ['json-schema.org/schema', UNDECLARED],
  ['iglucentral.com/schemas/com.snowplowanalytics.self-desc/schema/jsonschema/1-0-0', DRAFT_4],
  ['iglu:com.snowplowanalytics.self-desc/schema/jsonschema/1-0-0', DRAFT_4],
]);

/** Returns the dialect that a value of `$schema` names, or undefined if it names none that is supported. */
export const dialectNamed = (uri: unknown): Dialect | undefined =>
  typeof uri === 'string' ? DIALECTS.get(uri.replace(/^https?:\/\/|#$/g, '')) : undefined;

/** The keywords, in any draft, whose value is a schema or a list of schemas. */
export const SCHEMA_KEYWORDS: ReadonlySet<string> = new Set(
  wordsOf(`items prefixItems additionalItems unevaluatedItems contains additionalProperties
    unevaluatedProperties propertyNames allOf anyOf oneOf not if then else`),
);

/** The keywords, in any draft, whose value maps names to schemas. */
export const SCHEMA_MAP_KEYWORDS: ReadonlySet<string> = new Set(
  wordsOf('properties patternProperties dependentSchemas dependencies $defs definitions'),
);

/**
 * These keywords have no effect once references are inlined. Zod writes `id`, and Pydantic writes
 * `discriminator` and `contentSchema`.
 */
export const DROPPED_KEYWORDS: ReadonlySet<string> = new Set(
  wordsOf(`$schema $id id $anchor $dynamicAnchor $recursiveAnchor $vocabulary $defs definitions $comment
    discriminator contentSchema`),
);

export const ALL_KEYWORDS: ReadonlySet<string> = new Set([
  ...UNDECLARED.keywords,
  ...DROPPED_KEYWORDS,
  'example',
]);
