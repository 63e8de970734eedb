import { basename, relative } from 'node:path/posix';
import { bundleSchema, type LoadDocument, type SchemaDocument } from '../metadata/bundle.js';
import { getOwn, isObject, JSON_TYPES } from '../metadata/json-schema.js';
import { type Candidate, ImportError, refuse, textIn } from './candidate.js';
import { segmentCandidates } from './segment.js';
import { isVersion, isVersionAlias, splitVersion } from './versions.js';

/** A file to import. It has either a document, or the reason why it cannot be read. */
export interface SourceFile {
  /** The path as the user would write it. */
  path: string;
  /** The absolute path, with `/` as its separator. */
  absolutePath: string;
  document?: SchemaDocument;
  problem?: string;
}

type Keywords = Record<string, unknown>;
type Identity = Omit<Candidate, 'source' | 'schema'>;

/** The titles that schema generators write when they are given none. */
const PLACEHOLDER_TITLE = /^((the )?root( schema)?|(generated )?schema( for root)?|model|untitled.*)$/i;
const MAX_TITLE_WORDS = 8;
const SHAPE_KEYWORDS = `properties patternProperties additionalProperties required $ref allOf anyOf oneOf if
  dependencies dependentRequired dependentSchemas`.split(/\s+/);

/** Returns the schemas in a file. An origin that is a path starts at `registryFolder`, so it is the same in every clone. */
export function candidatesIn(file: SourceFile, registryFolder: string, load: LoadDocument): Candidate[] {
  const { path: source, absolutePath, document, problem = '' } = file;
  const keywords = isObject(document?.content) ? document.content : {};
  const identity =
    igluIdentity(absolutePath, keywords) ?? fileIdentity(absolutePath, keywords, registryFolder);
  const plan = document && segmentCandidates(document, identity.origin, identity.labels[0] ?? '', load);
  if (plan) return plan;

  const [, format = 'jsonschema'] = /\/(avro|thrift)\/\d+-\d+-\d+$/.exec(absolutePath) ?? [];
  if (format !== 'jsonschema')
    return [{ ...identity, source, schema: refuse(`is in the format ${format}; write it as a JSON Schema`) }];
  return [{ ...identity, source, schema: document ? () => schemaOf(document, load) : refuse(problem) }];
}

/** Reads `self`, or else the path `vendor/name/jsonschema/1-0-0`, which also places a file that cannot be parsed. */
function igluIdentity(path: string, { self }: Keywords): Identity | undefined {
  const inPath = /([^/]+)\/([^/]+)\/jsonschema\/(\d+-\d+-\d+)(?:\.\w+)?$/i.exec(path) ?? [];
  const [vendor, name, version] = ['vendor', 'name', 'version'].map(
    (key, index) => textIn(isObject(self) && self[key]) ?? inPath[index + 1],
  );
  if (vendor === undefined || name === undefined) return undefined;
  // A vendor is a reversed domain name, and its `com` or `org` rarely tells two vendors apart.
  const [, topLevel, organisation = vendor] = /^([a-z]{2,3})\.(.+)/.exec(vendor) ?? [];
  return {
    origin: `iglu:${vendor}/${name}`,
    version,
    labels: [name],
    qualifiers: topLevel ? [organisation, topLevel] : [organisation],
  };
}

function fileIdentity(path: string, keywords: Keywords, registryFolder: string): Identity {
  const { rest, version } = splitVersion(path);
  const [stem = '', ...folders] = rest.split('/').reverse();
  const title = textIn(keywords.title) ?? '';
  const isName = title !== '' && !PLACEHOLDER_TITLE.test(title) && title.split(' ').length <= MAX_TITLE_WORDS;
  // Wikimedia's `current.yaml` has its version at the end of its id, as in /analytics/click/1.2.0.
  const versionInId = basename(textIn(keywords.$id) ?? '');
  return {
    origin: `file:${relative(registryFolder, version === undefined ? path : rest)}`,
    version: isVersionAlias(version ?? '') && isVersion(versionInId) ? versionInId : version,
    labels: isName ? [title, stem] : [stem],
    qualifiers: folders.filter(Boolean).slice(0, 4),
  };
}

function schemaOf(document: SchemaDocument, load: LoadDocument): unknown {
  const keywords = isObject(document.content) ? document.content : {};
  const has = (keyword: string): boolean => keyword in keywords;
  const hasType = [keywords.type].flat().some((type) => JSON_TYPES.includes(type as never));
  if (!SHAPE_KEYWORDS.some(has)) {
    if (has('$defs') || has('definitions'))
      throw new ImportError('holds only definitions; they are copied into the schemas that refer to them');
    if (!hasType && !has('self') && !/json-schema\.org|self-desc/.test(String(keywords.$schema)))
      throw new ImportError(
        'is neither a JSON Schema nor a Segment tracking plan; a schema has `type` or `properties`',
      );
  }
  const schema = bundleSchema(document, load);
  return isObject(schema) && /^current\./i.test(basename(document.path))
    ? allowFragmentFields(schema)
    : schema;
}

/**
 * Wikimedia's tools merge the fragments in the `allOf` of a `current.yaml` into it. So the author's
 * `additionalProperties: false` is not meant to exclude their fields, although it does in JSON Schema.
 */
function allowFragmentFields(schema: Keywords): Keywords {
  if (schema.additionalProperties !== false || !Array.isArray(schema.allOf)) return schema;
  const definitions = (schema.definitions ?? schema.$defs) as Keywords | undefined;
  const parts = new Set<unknown>(schema.allOf);
  const fields: [string, unknown][] = [];
  for (const part of parts) {
    if (!isObject(part)) continue;
    if (isObject(part.properties))
      fields.push(...Object.keys(part.properties).map((name): [string, unknown] => [name, {}]));
    if (typeof part.$ref === 'string') parts.add(getOwn(definitions, basename(part.$ref)));
    if (Array.isArray(part.allOf)) for (const inner of part.allOf) parts.add(inner);
  }
  return {
    ...schema,
    properties: { ...Object.fromEntries(fields), ...(schema.properties as Keywords | undefined) },
  };
}
