import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { resolve } from '../../codegen/contract/document.js';
import { listOperations } from '../../codegen/contract/operations.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';

function checkerOf(file, errorSchema) {
  const contract = readGeneratedContract(file);
  const operations = listOperations(contract)
    .sort((a, b) => Number(a.path.includes('{')) - Number(b.path.includes('{')))
    .map((operation) => ({
      ...operation,
      pattern: new RegExp(`^${operation.basePath}${operation.path.replace(/\{\w+\}/g, '[^/]+')}/?$`),
    }));

  // Stricter than published: a reply may hold no property that the contract does not describe.
  const ajv = addFormats(new Ajv2020({ strict: false, validateSchema: false }));
  for (const [name, schema] of Object.entries(contract.components.schemas)) {
    const closed = schema.properties ? { additionalProperties: false, ...schema } : schema;
    ajv.addSchema(
      schema['x-registry']
        ? { $ref: 'TypeName' }
        : JSON.parse(JSON.stringify(closed).replaceAll('#/components/schemas/', '')),
      name,
    );
  }
  function check(name, value, where = name) {
    if (!ajv.validate(name, value))
      throw new Error(`${where} breaks the contract: ${ajv.errorsText()}\n${JSON.stringify(value)}`);
  }
  return { contract, operations, check, errorSchema };
}

const main = checkerOf('openapi.json', 'ErrorBody');
const federation = checkerOf('federation/openapi.json', 'Failure');

export const checkSchema = main.check;

/** Throws unless the contract describes this reply: its status, its headers and its body. */
export function checkReply(response) {
  const { method, path: target } = response.req;
  const [path, query = ''] = target.split('?');
  const where = `${method} ${path} ${response.status}`;
  if (!response.headers['x-request-id']) throw new Error(`${where} has no X-Request-ID`);
  if (method === 'HEAD' || method === 'OPTIONS') return;

  if (path.startsWith('/admin')) return;
  const { contract, operations, check, errorSchema } = path.startsWith('/api/fed') ? federation : main;
  const route = operations.find(({ pattern }) => pattern.test(path))?.path;
  const operation = operations.find((one) => one.path === route && one.method === method.toLowerCase());
  if (!operation || response.status === 410) {
    if (response.status >= 400) check(errorSchema, response.body, where);
    return;
  }
  const declared = operation.spec.responses[response.status];
  if (!declared) throw new Error(`${where} is not in the contract: ${response.text}`);
  const { content, headers = {} } = resolve(contract, declared);
  for (const [name, header] of Object.entries(headers)) {
    if (resolve(contract, header).required && !response.headers[name.toLowerCase()])
      throw new Error(`${where} lacks ${name}`);
  }
  if (!content || (operation.spec['x-export-of'] && response.ok)) return;
  const isPart = operation.spec['x-show-of'] && response.ok && query.includes('fields=');
  check(
    (isPart ? 'Partial' : '') + content[response.type].schema.$ref.split('/').at(-1),
    response.body,
    where,
  );

  const record = operation.spec['x-list-of'];
  if (record && response.ok && !query.includes('fields='))
    response.body.data.forEach((item) => check(record, item, where));
}
