// Prints the contract in the form from which openapi-generator makes working clients.
// Usage: adapt-contract.js CONTRACT [kotlin]
import { readFileSync } from 'node:fs';
import { readContractSource } from '../../dist/server/cli/contract-source.js';
import { keepSignatures } from './keep-signatures.js';

const contract = await readContractSource(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exit(2);
});
const schemas = contract.components?.schemas ?? {};
const operations = Object.values(contract.paths).flatMap(Object.values);
const resolve = (schema) => (schema.$ref ? schemas[schema.$ref.split('/').at(-1)] : schema);

// The generator would make API classes of webhooks, and write them over the real ones of the same tag.
delete contract.webhooks;

// It turns a union into one class that requires every member's fields, which no record has.
for (const [name, { anyOf, description }] of Object.entries(schemas)) {
  const members = anyOf?.map(resolve);
  if (members?.every(({ type }) => type === 'object'))
    schemas[name] = { description, ...superset(name, members) };
}

// Two spellings of a value would be two constants of one name, and a show's class has no place for a part of a record.
const bare = (value) => value.replaceAll('_', '').toLowerCase();
for (const { name, schema } of [
  ...Object.values(contract.components?.parameters ?? {}),
  ...operations.flatMap(({ parameters = [] }) => parameters),
]) {
  const choice = { fields: schema?.items, sort: schema }[name];
  if (choice?.enum)
    choice.enum = choice.enum.filter(
      (value) => choice.enum.find((first) => bare(first) === bare(value)) === value,
    );
}
for (const show of operations.filter((operation) => operation['x-show-of']))
  show.parameters = show.parameters.filter(({ name }) => name !== 'fields');

// A relative address is of no use to an app.
if (contract.servers?.[0].url.startsWith('/')) {
  const source = process.argv[2];
  contract.servers[0].url = new URL(
    contract.servers[0].url,
    /^https?:/i.test(source) ? source : 'http://127.0.0.1:3000',
  ).href;
}

keepSignatures(
  contract,
  JSON.parse(readFileSync(new URL('../../openapi/released.json', import.meta.url), 'utf8')),
);

// See NullFields.kt.
for (const { requestBody } of process.argv[3] === 'kotlin' ? operations : []) {
  const { properties = {} } = resolve(requestBody?.content['application/json']?.schema ?? {});
  const nullable = Object.keys(properties).filter((name) =>
    (properties[name].anyOf ?? [properties[name]]).some(({ type }) => [type].flat().includes('null')),
  );
  const items = { type: 'string', enum: nullable };
  if (nullable.length > 0)
    properties.nulls = { type: 'array', description: 'Fields to send as null.', items };
}

// It would make a class of a value that is a time or a date.
const timesAlone = (_key, value) =>
  value?.anyOf?.[1]?.format === 'date' ? { ...value, anyOf: undefined, ...value.anyOf[0] } : value;

console.log(JSON.stringify(contract, timesAlone));

/** One object with the fields of all members, which requires only those that all of them require. */
function superset(owner, members) {
  const properties = {};
  for (const [name, schema] of members.flatMap((member) => Object.entries(member.properties))) {
    properties[name] = name in properties ? widen(properties[name], schema) : schema;
  }
  // `data` is another kind of record in each member, and so becomes one class in its turn.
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
