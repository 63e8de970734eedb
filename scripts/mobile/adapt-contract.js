// Prints the contract, adapted so that openapi-generator makes working clients from it.
// Usage: adapt-contract.js CONTRACT [kotlin]
import { readFileSync } from 'node:fs';
import { readContractSource } from '../../dist/server/cli/contract-source.js';
import { keepFieldOrder, keepSignatures } from './keep-signatures.js';

const contract = await readContractSource(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exit(2);
});
const schemas = contract.components?.schemas ?? {};

// Segment's routes are for Segment's own libraries.
contract.paths = Object.fromEntries(
  Object.entries(contract.paths).filter(([, item]) => !item.post?.['x-protocol']),
);
delete contract.components?.securitySchemes?.writeKey;

const operations = Object.values(contract.paths).flatMap(Object.values);
const resolve = (schema) => (schema.$ref ? schemas[schema.$ref.split('/').at(-1)] : schema);

// The generator would make API classes from webhooks, and overwrite the real classes with the same tag.
delete contract.webhooks;

// The generator turns a union into one class that requires the fields of every member, which no record has.
for (const [name, { anyOf, description }] of Object.entries(schemas)) {
  const members = anyOf?.map(resolve);
  if (members?.every(({ type }) => type === 'object'))
    schemas[name] = { description, ...superset(name, members) };
}

// Two spellings of an enum value would become two constants with the same name, so only the first is kept.
// Show operations lose `fields`, because their response class cannot hold a partial record.
const normalise = (value) => value.replaceAll('_', '').toLowerCase();
for (const { name, schema } of [
  ...Object.values(contract.components?.parameters ?? {}),
  ...operations.flatMap(({ parameters = [] }) => parameters),
]) {
  const choice = { fields: schema?.items, sort: schema }[name];
  if (choice?.enum)
    choice.enum = choice.enum.filter(
      (value) => choice.enum.find((first) => normalise(first) === normalise(value)) === value,
    );
}
for (const show of operations.filter((operation) => operation['x-show-of']))
  show.parameters = show.parameters.filter(({ name }) => name !== 'fields');

// An app cannot use a relative server URL.
if (contract.servers?.[0].url.startsWith('/')) {
  const source = process.argv[2];
  contract.servers[0].url = new URL(
    contract.servers[0].url,
    /^https?:/i.test(source) ? source : 'http://127.0.0.1:3000',
  ).href;
}

// The generator would make an empty class for a value that may have several types, so a context is a map of anything.
for (const schema of Object.values(schemas).flatMap((one) => [one, ...Object.values(one.properties ?? {})]))
  if (Array.isArray(schema.additionalProperties?.type)) {
    schema.additionalProperties = true;
    delete schema.propertyNames;
  }

const released = JSON.parse(readFileSync(new URL('released-signatures.json', import.meta.url), 'utf8'));
keepSignatures(contract, released);

// Kotlin requests get a `nulls` property, which sdk-templates/kotlin/NullFields.kt explains.
for (const { requestBody } of process.argv[3] === 'kotlin' ? operations : []) {
  const { properties = {} } = resolve(requestBody?.content['application/json']?.schema ?? {});
  const nullable = Object.keys(properties).filter((name) =>
    (properties[name].anyOf ?? [properties[name]]).some(({ type }) => [type].flat().includes('null')),
  );
  const items = { type: 'string', enum: nullable };
  if (nullable.length > 0)
    properties.nulls = { type: 'array', description: 'Fields to send as null.', items };
}
keepFieldOrder(contract, released);

// The generator would make a class for a value that is either a time or a date, so only the time is kept.
const keepOnlyTimes = (_key, value) =>
  value?.anyOf?.[1]?.format === 'date' ? { ...value, anyOf: undefined, ...value.anyOf[0] } : value;

console.log(JSON.stringify(contract, keepOnlyTimes));

/**
 * Returns one object schema with the fields of all members. It requires the fields that every member
 * requires.
 */
function superset(owner, members) {
  const properties = {};
  for (const [name, schema] of members.flatMap((member) => Object.entries(member.properties))) {
    properties[name] = name in properties ? widen(properties[name], schema) : schema;
  }
  // `data` is a different record in each member, so those records are merged into one class too.
  const records = members.map((member) => resolve(member.properties.data ?? {}));
  if (records.every((record) => record.properties)) {
    schemas[`${owner}Data`] = superset(`${owner}Data`, records);
    properties.data = { $ref: `#/components/schemas/${owner}Data` };
  }
  const required = Object.keys(properties).filter((name) =>
    members.every((member) => member.required?.includes(name)),
  );
  return { type: 'object', required, properties };
}

function widen(one, other) {
  if (one.$ref && one.$ref === other.$ref) return one;
  const [left, right] = [resolve(one), resolve(other)];
  if (left.enum && right.enum) return { type: left.type, enum: [...new Set([...left.enum, ...right.enum])] };
  return left.type === 'object' ? { type: 'object', additionalProperties: true } : one;
}
