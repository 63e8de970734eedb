import { type Contract, type OperationObject, resolve, type Schema, schemaRef } from './document.js';

const withoutDefaults = (key: string, value: unknown): unknown => (key === 'default' ? undefined : value);

/** Writes out what `x-list-of: Widget` stands for: the `fields` parameter, the envelope and the reply. */
export function expandList(contract: Contract, spec: OperationObject, name: string): void {
  const { schemas } = contract.components;
  const record = resolve<Schema>(contract, schemaRef(name));

  schemas[`Partial${name}`] = {
    type: 'object',
    description: `${name} in a list: every property, or those that \`fields\` names.`,
    // A property that was not asked for is absent, and does not have its default.
    properties: JSON.parse(JSON.stringify(record.properties, withoutDefaults)) as Schema['properties'],
    examples: structuredClone(record.examples),
  };
  schemas[`${name}List`] = {
    type: 'object',
    description: `One page of ${name} records.`,
    required: ['data', 'meta'],
    properties: {
      data: { type: 'array', items: schemaRef(`Partial${name}`) },
      meta: schemaRef('ListMeta'),
    },
  };
  (spec.parameters ??= []).push({
    name: 'fields',
    in: 'query',
    description: 'The properties to return, separated by commas. The default is all of them.',
    style: 'form',
    explode: false,
    schema: {
      type: 'array',
      minItems: 1,
      items: { type: 'string', enum: Object.keys(record.properties ?? {}) },
    },
  });
  spec.responses['200'] = {
    description: 'One page.',
    headers: { Link: { $ref: '#/components/headers/Link' } },
    content: { 'application/json': { schema: schemaRef(`${name}List`) } },
  };
}
