import { bundleSchema, type LoadDocument, type SchemaDocument } from '../metadata/bundle.js';
import { isObject } from '../metadata/json-schema.js';
import { type Candidate, refuse, textIn } from './candidate.js';

type Fields = Record<string, unknown>;

interface Rule {
  type: string;
  name?: string;
  version?: unknown;
  description?: string;
  schema: unknown;
  /** True if the schema describes the whole message, and false if it describes only the event's properties. */
  isOfMessage: boolean;
}

const fieldsOf = (value: unknown): Fields => (isObject(value) ? value : {});
const isFilled = (value: unknown): boolean => Object.keys(Object(value) as object).length > 0;

/** The Public API lists `rules`. Typewriter saves them with only the properties' schema, and adds `eventMetadata`. */
function publicApiRule(value: unknown): Rule {
  const { type, key, version, description, jsonSchema } = fieldsOf(value);
  const { eventMetadata, properties } = fieldsOf(jsonSchema);
  const names = Object.keys(fieldsOf(properties));
  const messageParts = names.filter((name) => ['properties', 'context', 'traits'].includes(name));
  return {
    type: textIn(type) ?? 'track',
    name: textIn(key) ?? textIn(fieldsOf(eventMetadata).name),
    version,
    description: textIn(description),
    schema: jsonSchema,
    isOfMessage:
      messageParts.length === 3 ||
      (!eventMetadata && names.length > 0 && messageParts.length === names.length),
  };
}

/** The Config API has `rules.events`, and one more key for each other kind of rule. */
function configApiRules({ events, ...others }: Fields): Rule[] {
  const tracked = (events as unknown[]).map(fieldsOf).map(({ name, version, description, rules }) => ({
    type: 'track',
    name: textIn(name),
    version,
    description: textIn(description),
    schema: rules,
    isOfMessage: true,
  }));
  const otherTypes = Object.keys(others).filter((type) => isFilled(others[type]));
  return [...tracked, ...otherTypes.map((type) => ({ type, schema: undefined, isOfMessage: true }))];
}

function planIn(content: unknown): { plan: Fields; rules: Rule[] } | undefined {
  const plan = Array.isArray(content) ? { rules: content } : fieldsOf(content);
  const { rules } = plan;
  if (Array.isArray(rules) && rules.some((rule) => 'jsonSchema' in fieldsOf(rule)))
    return { plan, rules: rules.map(publicApiRule) };
  if (isObject(rules) && Array.isArray(rules.events)) return { plan, rules: configApiRules(rules) };
  // The APIs wrap a plan in one of these.
  const wrapped = plan.data ?? plan.trackingPlan ?? plan.tracking_plan;
  return isObject(wrapped) ? planIn(wrapped) : undefined;
}

function propertiesSchema(rule: Rule, document: SchemaDocument, load: LoadDocument): unknown {
  const content = rule.schema ?? {};
  if (!isObject(content)) return content;
  const hasProperties = !rule.isOfMessage || fieldsOf(content.properties).properties !== undefined;
  const path = rule.isOfMessage ? ['properties', 'properties'] : [];
  const schema = hasProperties ? bundleSchema({ ...document, content }, load, path) : true;
  if (schema !== true && !isObject(schema)) return schema;
  // The layouts differ in these, none of which says anything about an event's properties.
  const keywords = Object.entries(fieldsOf(schema)).filter(
    ([key, value]) => !['labels', 'eventMetadata'].includes(key) && (key !== 'properties' || isFilled(value)),
  );
  const description = rule.description ?? textIn(content.description);
  return { type: 'object', ...Object.fromEntries(keywords), ...(description && { description }) };
}

/** Returns the rules of a Segment tracking plan, or undefined if the document is something else. */
export function segmentCandidates(
  document: SchemaDocument,
  fileOrigin: string,
  fileLabel: string,
  load: LoadDocument,
): Candidate[] | undefined {
  const found = planIn(document.content);
  if (!found) return undefined;
  const { resourceSchemaId, id, name, display_name: displayName } = found.plan;
  // The Config API's `name` is a path that ends in what the Public API calls `resourceSchemaId`.
  const [, configId] = /^workspaces\/.*\/([^/]+)$/.exec(textIn(name) ?? '') ?? [];
  const planName = textIn(displayName) ?? (configId ? undefined : textIn(name));
  const planId = textIn(resourceSchemaId) ?? configId ?? textIn(id) ?? planName ?? fileOrigin;

  return found.rules.map((rule, index) => {
    const type = rule.type.toLowerCase();
    const isEvent = type === 'track' && rule.name !== undefined;
    const title = isEvent ? (rule.name ?? '') : `${type} rule ${rule.name ?? index + 1}`;
    const reason =
      type === 'track'
        ? 'has no event name; give it one in the tracking plan'
        : `is a rule for "${type}", and only rules for track calls become event types`;
    return {
      source: `${document.path}#${title}`,
      origin: `segment:${planId}/${title}`,
      version: /^\d+$/.test(String(rule.version)) ? String(rule.version) : undefined,
      labels: [title],
      qualifiers: [planName ?? fileLabel],
      schema: isEvent ? () => propertiesSchema(rule, document, load) : refuse(reason),
    };
  });
}
