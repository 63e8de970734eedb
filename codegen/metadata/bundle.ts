import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getOwn, isObject, mapValues } from './json-schema.js';

/** A parsed file that holds schemas. */
export interface SchemaDocument {
  path: string;
  content: unknown;
  /** The integers in the file's text that a double cannot hold, as they were rounded. */
  roundedIntegers?: Set<number>;
}

/**
 * Returns the document that the part of a `$ref` before `#` names. It returns the same object for the same file, and
 * throws a BundleError that completes the sentence "The reference …".
 */
export type LoadDocument = (address: string, from: SchemaDocument) => SchemaDocument;

export class BundleError extends Error {}

type Keywords = Record<string, unknown>;

/** A value in a document, with what it inherits from the schemas around it. */
interface Place {
  document: SchemaDocument;
  value: unknown;
  pointer: string;
  /** The URL of the nearest schema that has an id, against which `#…` is resolved. */
  base: string;
  /** The nearest `$schema`. */
  dialect: unknown;
}

const SCHEMA_KEYWORDS = new Set(
  `items additionalItems prefixItems contains unevaluatedItems additionalProperties propertyNames
  unevaluatedProperties not if then else allOf anyOf oneOf contentSchema`.split(/\s+/),
);
const DEFINITION_KEYWORDS = ['$defs', 'definitions'];
const SCHEMA_MAP_KEYWORDS = new Set([
  ...'properties patternProperties dependencies dependentSchemas'.split(' '),
  ...DEFINITION_KEYWORDS,
]);
const MAX_DEPTH = 200;

const idKeywordOf = (dialect: unknown): string => (/draft-04|self-desc/.test(String(dialect)) ? 'id' : '$id');
const urlOf = (reference: string, base: string): string | undefined =>
  URL.canParse(reference, base) ? new URL(reference, base).href.split('#', 1)[0] : undefined;

function enter(place: Place): Place {
  const { value } = place;
  if (!isObject(value)) return place;
  const dialect = typeof value.$schema === 'string' ? value.$schema : place.dialect;
  const id = value[idKeywordOf(dialect)];
  return { ...place, dialect, base: (typeof id === 'string' && urlOf(id, place.base)) || place.base };
}

// The query keeps a schema that is written inside a registry file apart from that file as a whole.
const rootOf = (document: SchemaDocument, dialect?: unknown): Place =>
  enter({
    document,
    value: document.content,
    pointer: '',
    base: `${pathToFileURL(document.path).href}?`,
    dialect,
  });

const childOf = (place: Place, name: string): Place =>
  enter({
    ...place,
    value: getOwn(Object(place.value) as Keywords, name),
    pointer: `${place.pointer}/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`,
  });

/** Maps the schemas under a keyword. Data, such as `const` or `examples`, is returned as it is. */
function mapSubschemas(parent: Place, keyword: string, map: (place: Place) => unknown): unknown {
  const value = (parent.value as Keywords)[keyword];
  if (SCHEMA_KEYWORDS.has(keyword)) {
    const place = childOf(parent, keyword);
    return Array.isArray(value) ? value.map((_, index) => map(childOf(place, String(index)))) : map(place);
  }
  if (!SCHEMA_MAP_KEYWORDS.has(keyword) || !isObject(value)) return value;
  const place = childOf(parent, keyword);
  return mapValues(value, (_, name) => map(childOf(place, name)));
}

function visit(place: Place, see: (schema: Keywords, place: Place) => void, depth = 0): void {
  if (!isObject(place.value) || depth > MAX_DEPTH) return;
  see(place.value, place);
  for (const keyword of Object.keys(place.value))
    mapSubschemas(place, keyword, (child) => {
      visit(child, see, depth + 1);
    });
}

const indexes = new WeakMap<SchemaDocument, Map<string, Place>>();

/** Returns a document's schemas that have an id or an anchor, by their URLs. */
function indexOf(document: SchemaDocument): Map<string, Place> {
  const known = indexes.get(document);
  if (known) return known;
  const root = rootOf(document);
  const index = new Map([[root.base, root]]);
  visit(root, (schema, place) => {
    if (!index.has(place.base)) index.set(place.base, place);
    const id = schema[idKeywordOf(place.dialect)];
    for (const anchor of [schema.$anchor, schema.$dynamicAnchor, typeof id === 'string' && id.split('#')[1]])
      if (typeof anchor === 'string' && anchor) index.set(`${place.base}#${anchor}`, place);
  });
  indexes.set(document, index);
  return index;
}

function split(reference: string): [address: string, fragment: string] {
  const [address = '', ...fragment] = reference.split('#');
  return [address, percentDecoded(fragment.join('#'))];
}

/** People do not always percent-encode a reference, so text that cannot be decoded is kept. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const resourceAt = (address: string, from: Place): Place | undefined =>
  indexOf(from.document).get(address ? (urlOf(address, from.base) ?? '') : from.base);

/** Returns the addresses of the other documents that a schema refers to. */
export function externalAddresses(document: SchemaDocument): string[] {
  const addresses: string[] = [];
  visit(rootOf(document), ({ $ref }, place) => {
    const [address] = split(typeof $ref === 'string' ? $ref : '');
    if (address && !resourceAt(address, place)) addresses.push(address);
  });
  return addresses;
}

/**
 * Returns the schema at `path` in a document as a schema that needs no other file. Each schema that it refers to, and
 * nothing else, is copied once into its definitions. A copy from a file of another draft keeps that file's `$schema`,
 * and a file without `$schema` has the draft of the schema that refers to it.
 */
export function bundleSchema(document: SchemaDocument, load: LoadDocument, path: string[] = []): unknown {
  return new Bundler(document, load).bundle(path.reduce(childOf, rootOf(document)));
}

class Bundler {
  readonly #definitions = new Map<string, unknown>();
  /** The name in `#definitions` of each place that has been copied. */
  readonly #names = new Map<string, string>();
  /** The schemas that are being copied, to detect recursion. */
  readonly #inProgress = new Set<unknown>();
  #dialect: unknown;
  #definitionsKeyword = '$defs';

  constructor(
    private readonly start: SchemaDocument,
    private readonly load: LoadDocument,
  ) {}

  bundle(place: Place): unknown {
    // A schema that is only a reference is replaced by its target, so that it reads back as that file does.
    if (isObject(place.value) && Object.keys(place.value).join() === '$ref') {
      this.#enter(place);
      const target = typeof place.value.$ref === 'string' && this.#resolve(place.value.$ref, place);
      if (target && isObject(target.value)) return this.bundle(target);
      this.#inProgress.delete(place.value);
    }
    this.#dialect = place.dialect;
    if (/draft-0|self-desc/.test(String(place.dialect))) this.#definitionsKeyword = 'definitions';
    const schema = this.#copy(place, undefined);
    if (!isObject(schema) || this.#definitions.size === 0) return schema;
    return { ...schema, [this.#definitionsKeyword]: Object.fromEntries(this.#definitions) };
  }

  #enter(place: Place): void {
    if (this.#inProgress.add(place.value).size > MAX_DEPTH) throw this.#error(place, 'is nested too deeply');
  }

  #copy(place: Place, outerDialect: unknown): unknown {
    const { value, dialect } = place;
    if (!isObject(value)) {
      this.#checkData(place, false);
      return value;
    }
    this.#enter(place);
    // Ids and anchors are dropped, because every reference in the copy is a pointer from its root.
    const dropped = [...DEFINITION_KEYWORDS, '$anchor', '$id', idKeywordOf(dialect)];
    const entries = Object.entries(value)
      .filter(([keyword, part]) => !dropped.includes(keyword) && !(keyword === '$schema' && part === dialect))
      .map(([keyword, part]): [string, unknown] => {
        if (keyword === '$ref' && typeof part === 'string') return [keyword, this.#define(part, place)];
        const copy = mapSubschemas(place, keyword, (child) => this.#copy(child, dialect));
        if (copy === part) this.#checkData(childOf(place, keyword), ['const', 'enum'].includes(keyword));
        return [keyword, copy];
      });
    this.#inProgress.delete(value);
    if (dialect === outerDialect) return Object.fromEntries(entries);
    // A nested `$schema` has no effect in a schema that stays within the original subset of keywords (see
    // original-subset.ts). The annotation, which is not in that subset, makes it count.
    const source = this.#inProgress.size > 0 && { 'x-copied-from': basename(place.document.path) };
    return { $schema: dialect, ...source, ...Object.fromEntries(entries) };
  }

  /** A bound such as the largest 64-bit integer may be rounded, but a listed value would become another value. */
  #checkData(place: Place, mustBeExact: boolean, value = place.value, depth = 0): void {
    if (depth > MAX_DEPTH) throw this.#error(place, 'is nested too deeply');
    if (typeof value === 'object' && value !== null)
      for (const part of Object.values(value)) this.#checkData(place, mustBeExact, part, depth + 1);
    if (typeof value !== 'number') return;
    if (!Number.isFinite(value) || (mustBeExact && place.document.roundedIntegers?.has(Math.abs(value))))
      throw this.#error(place, 'has a number that is too large to be stored exactly; write it as a string');
  }

  /** Copies the target of a reference into the definitions, and returns the reference to the copy. */
  #define(reference: string, from: Place): string {
    const target = this.#resolve(reference, from);
    const key = JSON.stringify([
      target.document === this.start,
      target.document.path,
      target.pointer,
      target.dialect,
    ]);
    let name = this.#names.get(key);
    if (name === undefined) {
      const stem = basename(target.pointer || target.document.path.replace(/\.(json|ya?ml)$/i, ''));
      const wanted = stem.replace(/[^\w.-]/g, '_') || 'schema';
      name = wanted;
      for (let count = 2; this.#definitions.has(name); count++) name = `${wanted}-${count}`;
      this.#names.set(key, name);
      this.#definitions.set(name, true);
      this.#definitions.set(name, this.#copy(target, this.#dialect));
    }
    return `#/${this.#definitionsKeyword}/${name}`;
  }

  #resolve(reference: string, from: Place): Place {
    const refusal = (problem: string): BundleError =>
      this.#error(childOf(from, '$ref'), `(${JSON.stringify(reference)}) ${problem}`);
    const [address, fragment] = split(reference);
    let resource = resourceAt(address, from);
    try {
      resource ??= rootOf(address ? this.load(address, from.document) : from.document);
    } catch (error) {
      throw error instanceof BundleError ? refusal(error.message) : error;
    }
    const target = /^[^/]/.test(fragment)
      ? indexOf(resource.document).get(`${resource.base}#${fragment}`)
      : fragment
          .split('/')
          .slice(1)
          .reduce(
            (parent, name) => childOf(parent, name.replaceAll('~1', '/').replaceAll('~0', '~')),
            resource,
          );
    if (target?.value === undefined) throw refusal('points to nothing');
    if (!isObject(target.value) && typeof target.value !== 'boolean')
      throw refusal('points to something that is not a schema');
    if (this.#inProgress.has(target.value))
      throw refusal('is recursive, which the SDKs cannot type; write out the levels that events need');
    return { ...target, dialect: target.dialect ?? from.dialect };
  }

  #error({ document, pointer }: Place, problem: string): BundleError {
    return new BundleError(`at ${document === this.start ? '' : document.path}#${pointer} ${problem}`);
  }
}
