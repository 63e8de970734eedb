import { fullFormats } from 'ajv-formats/dist/formats.js';
import { getOwn, isObject } from '../metadata/json-schema.js';
import type { Modules } from '../modules.js';
import type { Files } from '../packages/archives.js';
import { type PatternTree, patternTree } from '../testing/patterns.js';
import type { FakeRules } from '../testing/rules.js';

/** Returns the files of the subpackage `testing`, by their paths within the package `moduleName`. */
export function emitPythonTesting(runtime: Modules, rules: FakeRules, moduleName: string): Files {
  const sources = Object.entries(runtime).map(
    ([name, source]) =>
      [
        `testing/${name}.py`,
        source.replaceAll('from ihf_client import', `from ${moduleName} import`),
      ] as const,
  );
  const data = JSON.stringify({ ...rules, ...parsedPatterns(rules) });
  return { ...Object.fromEntries(sources), 'testing/rules.json': data };
}

/** Returns the trees of the patterns that the schemas use, and of their formats that are patterns. */
function parsedPatterns({ eventTypes }: FakeRules): object {
  const sets: Parameters<typeof patternTree>[2] = new Map();
  const patterns = new Map<string, PatternTree>();
  const formats = new Map<string, { tree: PatternTree; ignoresCase: boolean }>();

  function addFormat(name: string): void {
    const format = getOwn(fullFormats, name);
    if (format instanceof RegExp && !formats.has(name))
      formats.set(name, {
        tree: patternTree(format.source, format.unicode, sets),
        ignoresCase: format.ignoreCase,
      });
  }

  for (const schema of eventTypes.flatMap(({ metadata }) => schemasIn(metadata?.schema))) {
    const { pattern, patternProperties = {}, format } = schema;
    for (const source of [
      ...(typeof pattern === 'string' ? [pattern] : []),
      ...Object.keys(patternProperties as object),
    ])
      if (!patterns.has(source)) patterns.set(source, patternTree(source, true, sets));
    // The Python code defines `uri` as a kind of `uri-reference`.
    if (typeof format === 'string') addFormat(format === 'uri' ? 'uri-reference' : format);
  }
  return {
    patterns: Object.fromEntries(patterns),
    formats: Object.fromEntries(formats),
    characterSets: Object.fromEntries(sets),
  };
}

const SCHEMA_MAPS = ['properties', 'patternProperties', 'dependentSchemas'];
const SCHEMAS_AND_LISTS = `items prefixItems contains unevaluatedItems additionalProperties propertyNames
  unevaluatedProperties anyOf oneOf allOf not if then else`.split(/\s+/);

/** Returns a schema and all the schemas inside it. */
function schemasIn(schema: unknown): Record<string, unknown>[] {
  if (!isObject(schema)) return [];
  const parts = [
    ...SCHEMA_MAPS.flatMap((keyword) => Object.values((schema[keyword] ?? {}) as Record<string, unknown>)),
    ...SCHEMAS_AND_LISTS.flatMap((keyword) => schema[keyword] ?? []),
  ];
  return [schema, ...parts.flatMap(schemasIn)];
}
