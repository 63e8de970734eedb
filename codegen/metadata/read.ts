import { commentSafeText } from '../text.js';
import {
  ALL_KEYWORDS,
  DRAFT_2019,
  DRAFT_2020,
  DROPPED_KEYWORDS,
  SCHEMA_KEYWORDS,
  SCHEMA_MAP_KEYWORDS,
  UNDECLARED,
} from './dialects.js';
import {
  ANNOTATIONS,
  asObject,
  isObject,
  mapValues,
  type MetadataSchema,
  SchemaError,
  type Subschema,
  typesOf,
} from './json-schema.js';
import { isListOfNames, VALUE_RULES } from './keyword-values.js';
import { enumWithoutReferences, hasReferenceKey } from './literals.js';
import { intendedKeyword } from './misspelling.js';
import { readPattern } from './pattern.js';
import { pointerSegment } from './pointers.js';
import { type SchemaNode, SchemaTree } from './references.js';
import { canBeSensitive, markSensitive, MetadataLocation } from './sensitive.js';
import { type DraftSchema, isDescriptive, translate, withUnevaluatedContains } from './translate.js';

const MAX_BYTES = 64 * 1024;
/** References are inlined, and a few that refer to each other repeatedly could expand to any size. */
const MAX_EXPANDED_BYTES = 1024 * 1024;
const MAX_DEPTH = 48;
const MAX_PATTERN_STATES = 50_000;

/**
 * Validates a user's schema, in any supported draft, and returns it in the 2020-12 form that all other code uses.
 * References are inlined, unknown keywords are dropped, titles and descriptions are made safe for comments, and each
 * sensitive string is marked. Throws a SchemaError if the schema is unusable.
 */
export function readMetadataSchema(input: unknown): MetadataSchema {
  const text = JSON.stringify(input);
  if (Buffer.byteLength(text) > MAX_BYTES) throw new SchemaError('', 'is larger than 64 KiB');
  const tree = new SchemaTree(input);
  const schema = new SchemaReader(tree, text.includes('"unevaluatedItems":')).schema(tree.root);
  const types = typesOf(schema);
  if (!types.includes('object'))
    throw new SchemaError('/type', 'must be "object", as metadata is; put this schema under a property');
  // Metadata is always an object, so the other types that the root allows never occur.
  const marked = asObject(markSensitive(types.length > 1 ? { ...asObject(schema), type: 'object' } : schema));
  // A map with sensitive keys is masked as a whole, and the metadata object itself cannot be masked.
  if (new MetadataLocation([marked]).isSensitive)
    throw new SchemaError(
      '/propertyNames',
      'makes the keys of the metadata sensitive; put the map in a property',
    );
  return marked;
}

/** Says where a usable schema has a rule that its draft ignores, and which its author probably expects to hold. */
export function ignoredRulesOf(input: unknown): string[] {
  const tree = new SchemaTree(input);
  const reader = new SchemaReader(tree, false);
  reader.schema(tree.root);
  return [...reader.ignoredRules];
}

class SchemaReader {
  readonly ignoredRules = new Set<string>();
  /** The schemas that are being read, outermost first. */
  readonly #inProgress: unknown[] = [];
  /** The spelling of each of these has been checked. */
  readonly #ignoredKeys = new Set<string>();
  #bytes = 0;
  #patternStates = 0;

  constructor(
    private readonly tree: SchemaTree,
    private readonly hasUnevaluatedItems: boolean,
  ) {}

  schema(node: SchemaNode): Subschema {
    const { value: input, pointer } = node;
    if (typeof input === 'boolean') return input;
    if (!isObject(input)) throw new SchemaError(pointer, 'must be a schema: an object, true or false');
    if (this.#inProgress.push(input) > MAX_DEPTH) throw new SchemaError(pointer, 'is nested too deeply');
    checkDialect(node, input);

    const entries = Object.keys(input)
      .filter(
        (keyword) => keyword !== '$ref' && input[keyword] !== undefined && !DROPPED_KEYWORDS.has(keyword),
      )
      .flatMap((keyword) => {
        const child = this.tree.child(node, keyword);
        this.#countBytes(keyword, child.pointer);
        if (hasEffect(keyword, input, node)) return [[keyword, this.#readKeyword(keyword, child)]];
        this.#checkIgnored(keyword, child);
        const reason = whyRuleIsIgnored(keyword, input, node);
        if (reason) this.ignoredRules.add(`#${child.pointer} has no effect, because ${reason}`);
        return [];
      });
    let draft = Object.fromEntries(entries) as DraftSchema;
    if (input.$ref !== undefined) draft.allOf = [this.#readReference(node), ...(draft.allOf ?? [])];
    this.#inProgress.pop();

    if (node.dialect === DRAFT_2019 && this.hasUnevaluatedItems && draft.contains !== undefined) {
      this.#countBytes(JSON.stringify(draft.contains), pointer);
      draft = withUnevaluatedContains(draft);
    }
    const schema = translate(draft);
    if (schema['x-sensitive'] && !canBeSensitive(schema))
      throw new SchemaError(`${pointer}/x-sensitive`, 'is for strings and lists of strings only');
    return schema;
  }

  #readKeyword(keyword: string, node: SchemaNode): unknown {
    const { value, pointer } = node;
    switch (keyword) {
      case '$dynamicRef':
      case '$recursiveRef':
        throw new SchemaError(pointer, 'is a dynamic reference, which the SDKs cannot type; use $ref');
      case 'items':
        return Array.isArray(value)
          ? value.map((_, index) => this.#readPart(node, index))
          : this.schema(node);
      case 'anyOf':
      case 'oneOf':
      case 'allOf':
      case 'prefixItems':
        if (!Array.isArray(value) || value.length === 0)
          throw new SchemaError(pointer, 'must be a list of schemas');
        return value.map((_, index) => this.#readPart(node, index));
      case 'type':
        // YAML reads an unquoted null as no value.
        if ([value].flat().includes(null))
          throw new SchemaError(pointer, 'has null instead of the text "null"; put it in quotes');
        break;
      case 'pattern':
        return this.#readPattern(value, pointer);
    }
    if (SCHEMA_KEYWORDS.has(keyword)) return this.schema(node);
    if (SCHEMA_MAP_KEYWORDS.has(keyword)) return this.#readMap(keyword, node);

    const rule = VALUE_RULES.get(keyword);
    if (rule && !rule.isValid(value)) throw new SchemaError(pointer, `must be ${rule.expected}`);
    this.#countBytes(JSON.stringify(value), pointer);
    if ((keyword === 'const' || keyword === 'enum') && hasReferenceKey(value))
      this.#countBytes(JSON.stringify(enumWithoutReferences([value])), pointer);
    return keyword === 'title' || keyword === 'description' ? commentSafeText(value as string) : value;
  }

  #readMap(keyword: string, node: SchemaNode): Record<string, unknown> {
    const { value, pointer } = node;
    if (!isObject(value)) throw new SchemaError(pointer, 'must be an object of schemas');
    const parts = mapValues(value, (part, name) => {
      if (keyword !== 'dependencies' || !Array.isArray(part)) return this.#readPart(node, name);
      if (!isListOfNames(part))
        throw new SchemaError(pointer + pointerSegment(name), 'must be a schema or a list of distinct names');
      this.#countBytes(name + JSON.stringify(part), pointer);
      return part as unknown;
    });
    if (keyword !== 'patternProperties') return parts;
    return Object.fromEntries(
      Object.entries(parts).map(([name, part]) => [
        this.#readPattern(name, pointer + pointerSegment(name)),
        part,
      ]),
    );
  }

  #readPart(parent: SchemaNode, name: string | number): Subschema {
    this.#countBytes(name, parent.pointer);
    return this.schema(this.tree.child(parent, name));
  }

  #readPattern(value: unknown, pointer: string): string {
    if (typeof value !== 'string') throw new SchemaError(pointer, 'must be text');
    this.#countBytes(value, pointer);
    try {
      const { source, states } = readPattern(value);
      if ((this.#patternStates += states) <= MAX_PATTERN_STATES) return source;
    } catch (error) {
      throw new SchemaError(pointer, (error as Error).message);
    }
    throw new SchemaError(pointer, 'repeats too much; bound the length with maxLength instead of {n,m}');
  }

  #readReference(from: SchemaNode): Subschema {
    const target = this.tree.resolve(from);
    const { value, pointer } = this.tree.child(from, '$ref');
    this.#countBytes(String(value), pointer);
    if (this.#inProgress.includes(target.value))
      throw new SchemaError(
        pointer,
        'is recursive, which the SDKs cannot type; write out the levels that events need, and allow any value below them',
      );
    return this.schema(target);
  }

  /** Refuses a keyword without effect if its author would otherwise lose a rule or a mask without noticing. */
  #checkIgnored(keyword: string, { value, pointer, parent }: SchemaNode): void {
    const intended = this.#ignoredKeys.has(keyword) ? undefined : intendedKeyword(keyword);
    this.#ignoredKeys.add(keyword);
    if (intended)
      throw new SchemaError(
        pointer,
        `is not a keyword; did you mean "${intended}"? Start a key of your own with "x-"`,
      );
    if (!ALL_KEYWORDS.has(keyword)) return;
    const text = JSON.stringify(value);
    this.#countBytes(text, pointer);
    if (!ANNOTATIONS.has(keyword) && text.includes('"x-sensitive":true'))
      throw new SchemaError(
        pointer,
        `has no effect here in ${parent?.dialect.name ?? 'this draft'}, so the x-sensitive inside it would mask nothing; move the mark`,
      );
  }

  #countBytes(text: string | number, pointer: string): void {
    if ((this.#bytes += String(text).length + 4) > MAX_EXPANDED_BYTES)
      throw new SchemaError(pointer, 'takes the schema over 1 MiB, once its references are written out');
  }
}

/** Returns whether a keyword of `schema` belongs in the translated schema. */
function hasEffect(keyword: string, schema: Record<string, unknown>, { dialect }: SchemaNode): boolean {
  const value = schema[keyword];
  const isInDialect = dialect.keywords.has(keyword);
  if (isDescriptive(keyword)) {
    // An annotation from a later draft is kept if it has the form that 2020-12 gives it.
    const isUsable = isInDialect || VALUE_RULES.get(keyword)?.isValid(value) === true;
    return isUsable && !hasReferenceKey(value);
  }
  if (!isInDialect || (dialect.ignoresRefSiblings && schema.$ref !== undefined)) return false;
  if (keyword === 'additionalItems') return Array.isArray(schema.items);
  // The format `url` is dropped, because it is not in the standard and validators disagree on it.
  return keyword !== 'format' || value !== 'url';
}

/** For a keyword without effect, returns the reason if it would be a rule in a schema without `$schema`. */
function whyRuleIsIgnored(
  keyword: string,
  schema: Record<string, unknown>,
  { dialect }: SchemaNode,
): string | undefined {
  if (!UNDECLARED.keywords.has(keyword) || isDescriptive(keyword)) return undefined;
  if (keyword === 'nullable' && schema.nullable !== true) return undefined;
  if (!dialect.keywords.has(keyword)) return `${dialect.name} has no such keyword`;
  // Many generators repeat the target's `type` beside a reference.
  const isBesideReference = dialect.ignoresRefSiblings && schema.$ref !== undefined && keyword !== 'type';
  return isBesideReference ? `${dialect.name} ignores keywords beside $ref` : undefined;
}

/** Refuses an unknown `$schema`, and the older spellings that contradict the schema's draft. */
function checkDialect(node: SchemaNode, schema: Record<string, unknown>): void {
  const { pointer, dialect, unknownDialectAt } = node;
  if (unknownDialectAt !== undefined)
    throw new SchemaError(
      unknownDialectAt,
      'must be the address of draft 4, 6, 7, 2019-09 or 2020-12, such as https://json-schema.org/draft/2020-12/schema; the hub never fetches another meta-schema',
    );
  const hasPrefixItems = dialect.keywords.has('prefixItems') && 'prefixItems' in schema;
  if (Array.isArray(schema.items) && (dialect === DRAFT_2020 || hasPrefixItems))
    throw new SchemaError(
      `${pointer}/items`,
      'must be one schema in draft 2020-12; a list belongs in prefixItems',
    );
  for (const keyword of ['exclusiveMinimum', 'exclusiveMaximum'])
    if (dialect === DRAFT_2020 && typeof schema[keyword] === 'boolean')
      throw new SchemaError(`${pointer}/${keyword}`, 'must be a number in draft 2020-12');
}
