/** Finds what a `$ref` refers to inside one schema document. Nothing is ever fetched. */
import { isDeepStrictEqual } from 'node:util';
import {
  type Dialect,
  dialectNamed,
  DRAFT_2020,
  SCHEMA_KEYWORDS,
  SCHEMA_MAP_KEYWORDS,
  UNDECLARED,
} from './dialects.js';
import { getOwn, isObject, SchemaError } from './json-schema.js';
import { isInOriginalSubset } from './original-subset.js';
import { namesInPointer, pointerSegment } from './pointers.js';

/** A value in the document, with what it inherits from the schemas around it. */
export interface SchemaNode {
  value: unknown;
  pointer: string;
  parent: SchemaNode | undefined;
  dialect: Dialect;
  /** The pointer of the nearest `$schema`, if that names no supported dialect. */
  unknownDialectAt: string | undefined;
  /** The URI against which a relative reference is resolved. */
  base: string;
  /** True for the root and for a schema with an id. A reference that starts with `#` starts at the nearest one. */
  isResource: boolean;
}

/** The base URI of a document without an id. */
const DEFAULT_BASE = 'schema://document/';
const MAX_INDEX_DEPTH = 100;
const MAX_URI_LENGTH = 2000;

export class SchemaTree {
  readonly root: SchemaNode;
  readonly #isInOriginalSubset: boolean;
  readonly #children = new Map<SchemaNode, Map<string, SchemaNode>>();
  readonly #targets = new Map<SchemaNode, SchemaNode>();
  #index: Index | undefined;

  constructor(value: unknown) {
    this.#isInOriginalSubset = isInOriginalSubset(value);
    const root: SchemaNode = {
      value,
      pointer: '',
      parent: undefined,
      dialect: UNDECLARED,
      unknownDialectAt: undefined,
      base: DEFAULT_BASE,
      isResource: true,
    };
    this.root = this.#isInOriginalSubset ? { ...root, dialect: DRAFT_2020 } : entered(root);
  }

  /** Nodes are cached, because a definition is read once for each reference to it. */
  child(parent: SchemaNode, step: string | number): SchemaNode {
    const siblings = this.#children.get(parent) ?? new Map<string, SchemaNode>();
    const name = String(step);
    const known = siblings.get(name);
    if (known) return known;
    const value = getOwn(Object(parent.value) as Record<string, unknown>, name);
    const pointer = parent.pointer + pointerSegment(name);
    const inherited = { ...parent, value, pointer, parent, isResource: false };
    const node = this.#isInOriginalSubset ? inherited : entered(inherited);
    this.#children.set(parent, siblings.set(name, node));
    return node;
  }

  /** Returns the target of the `$ref` in a schema. Throws a SchemaError if the document does not contain it. */
  resolve(from: SchemaNode): SchemaNode {
    const target = this.#targets.get(from) ?? this.#findTarget(from);
    this.#targets.set(from, target);
    return target;
  }

  #findTarget(from: SchemaNode): SchemaNode {
    const { value: ref, pointer } = this.child(from, '$ref');
    if (typeof ref !== 'string') throw new SchemaError(pointer, 'must be text, such as "#/$defs/Name"');
    const [address, fragment] = splitUri(ref);
    const resource = address ? this.#resourceAt(absoluteUri(address, from.base), pointer) : resourceOf(from);
    if (!resource)
      throw new SchemaError(
        pointer,
        `refers to another document (${address.slice(0, 200).toWellFormed()}), which the hub never fetches; copy that schema into $defs`,
      );
    const target = /^[^/]/.test(fragment)
      ? onlyOne(this.#indexed().anchors.get(`${resource.pointer}#${fragment}`), pointer)
      : (this.#follow(resource, fragment) ?? (address ? undefined : this.#followInPasted(from, fragment)));
    if (!target) throw new SchemaError(pointer, 'points to nothing');
    return target;
  }

  #resourceAt(uri: string, pointer: string): SchemaNode | undefined {
    const { resources, aliases } = this.#indexed();
    return onlyOne(resources.get(uri) ?? aliases.get(uri), pointer);
  }

  #follow(start: SchemaNode, fragment: string): SchemaNode | undefined {
    let node = start;
    for (const name of namesInPointer(fragment)) {
      node = this.child(node, name);
      if (node.value === undefined) return undefined;
    }
    return node;
  }

  /**
   * A schema that was pasted into another still has pointers from its own root. If a pointer leads nowhere, it is
   * therefore tried from the enclosing schemas: the nearest with a `$schema`, or else the only one that it fits.
   */
  #followInPasted(from: SchemaNode, fragment: string): SchemaNode | undefined {
    const targets: SchemaNode[] = [];
    for (let node: SchemaNode | undefined = from; node; node = node.parent) {
      const target = this.#follow(node, fragment);
      if (target && isObject(node.value) && '$schema' in node.value) return target;
      if (target) targets.push(target);
    }
    return targets.length === 1 ? targets[0] : undefined;
  }

  #indexed(): Index {
    if (this.#index) return this.#index;
    const index: Index = { resources: new Map(), aliases: new Map(), anchors: new Map() };
    const visit = (node: SchemaNode, depth: number): void => {
      if (!isObject(node.value) || depth > MAX_INDEX_DEPTH) return;
      addToIndex(index, node, node.value);
      for (const keyword of Object.keys(node.value))
        for (const part of this.#subschemas(node, keyword)) visit(part, depth + 1);
    };
    visit(this.root, 0);
    return (this.#index = index);
  }

  /** Only keywords that hold schemas are searched, so an `$id` inside `const` or a vendor's key names nothing. */
  #subschemas(parent: SchemaNode, keyword: string): SchemaNode[] {
    if (!SCHEMA_KEYWORDS.has(keyword) && !SCHEMA_MAP_KEYWORDS.has(keyword)) return [];
    const node = this.child(parent, keyword);
    if (SCHEMA_KEYWORDS.has(keyword) && !Array.isArray(node.value)) return [node];
    if (typeof node.value !== 'object' || node.value === null) return [];
    return Object.keys(node.value).map((name) => this.child(node, name));
  }
}

/** Applies the `$schema` and the id that a schema declares. */
function entered(node: SchemaNode): SchemaNode {
  const { value } = node;
  if (!isObject(value)) return node;
  // Only text declares a dialect or an id. In `properties`, a property may be named `$schema` or `id`.
  const declaresDialect = typeof value.$schema === 'string' || (!node.parent && '$schema' in value);
  const named = dialectNamed(value.$schema);
  const dialect = named ?? node.dialect;
  const result = { ...node, dialect };
  if (declaresDialect) result.unknownDialectAt = named ? undefined : `${node.pointer}/$schema`;

  // An embedded document may be given its id in the spelling of the document around it.
  const id = value[dialect.idKeyword] ?? value[node.dialect.idKeyword];
  const isIdIgnored = dialect.ignoresRefSiblings && '$ref' in value && !declaresDialect;
  const [address, fragment] = splitUri(typeof id === 'string' && !isIdIgnored ? id : '');
  if (!address) return result;
  const base = absoluteUri(address, node.base);
  if (base.length > MAX_URI_LENGTH)
    throw new SchemaError(node.pointer, `has an id of more than ${MAX_URI_LENGTH} characters`);
  return fragment && base === node.base ? result : { ...result, base, isResource: true };
}

const resourceOf = (node: SchemaNode): SchemaNode =>
  node.isResource || !node.parent ? node : resourceOf(node.parent);

interface Index {
  resources: Map<string, SchemaNode[]>;
  /** Ids that the schema's draft ignores, such as `id` in draft 7. They count only if no real id matches. */
  aliases: Map<string, SchemaNode[]>;
  /** The key is the pointer of the resource, followed by `#` and the anchor's name. */
  anchors: Map<string, SchemaNode[]>;
}

function addToIndex(index: Index, node: SchemaNode, schema: Record<string, unknown>): void {
  const add = (map: Map<string, SchemaNode[]>, key: string): void => {
    const nodes = map.get(key) ?? [];
    // TypeBox repeats a schema with its `$id` wherever it is used. Only a different schema is a conflict.
    const [first, rival] = nodes;
    if (!first || (!rival && !isDeepStrictEqual(first.value, node.value))) nodes.push(node);
    map.set(key, nodes);
  };
  if (node.isResource) add(index.resources, node.base);
  const anchors = [schema.$anchor, schema.$dynamicAnchor];
  for (const keyword of ['$id', 'id']) {
    const id = schema[keyword];
    const [address, fragment] = splitUri(typeof id === 'string' ? id : '');
    if (address) add(index.aliases, absoluteUri(address, node.parent?.base ?? DEFAULT_BASE));
    if (keyword === '$id' || keyword === node.dialect.idKeyword) anchors.push(fragment);
  }
  for (const anchor of anchors)
    if (typeof anchor === 'string' && anchor) add(index.anchors, `${resourceOf(node).pointer}#${anchor}`);
}

function onlyOne(nodes: SchemaNode[] | undefined, pointer: string): SchemaNode | undefined {
  const [first, rival] = nodes ?? [];
  if (first && rival)
    throw new SchemaError(
      pointer,
      `could mean #${first.pointer} or #${rival.pointer}; give them different ids`,
    );
  return first;
}

function splitUri(uri: string): [address: string, fragment: string] {
  const at = uri.indexOf('#');
  return at < 0 ? [uri, ''] : [uri.slice(0, at), uri.slice(at + 1)];
}

/** A URN has no path to resolve against, so a relative address under one is treated as if there were no base. */
function absoluteUri(address: string, base: string): string {
  const usableBase = [base, DEFAULT_BASE].find((candidate) => URL.canParse(address, candidate));
  return usableBase ? new URL(address, usableBase).href : address;
}
