import type { Contract } from './contract/document.js';
import { listOperations, type Operation } from './contract/operations.js';

/**
 * Builds a Postman collection (format 2.1), with a folder for each tag that has routes and an example
 * request for each operation.
 */
export function postmanCollection(contract: Contract, baseUrl: string): object {
  const operations = listOperations(contract);
  const folders = (contract.tags ?? []).map(({ name, description }) => ({
    name,
    description,
    item: operations.filter(({ spec }) => spec.tags?.includes(name)).map(itemOf),
  }));
  return {
    info: {
      name: contract.info.title,
      description: contract.info.description,
      schema: 'https://schema.getpostman.com/json/collection/v2.1.0/collection.json',
    },
    auth: { type: 'bearer', bearer: [{ key: 'token', value: '{{apiKey}}', type: 'string' }] },
    variable: [
      { key: 'baseUrl', value: baseUrl },
      { key: 'apiKey', value: '' },
    ],
    item: folders.filter(({ item }) => item.length > 0),
  };
}

function itemOf({ method, path, basePath, parameters, spec, body, scopes }: Operation): object {
  const template = basePath + path.replace(/\{(\w+)\}/g, ':$1');
  const entries = (place: string): object[] =>
    parameters
      .filter((parameter) => parameter.in === place)
      .map(({ name, description, required }) => ({ key: name, value: '', description, disabled: !required }));
  return {
    name: spec.summary,
    request: {
      method: method.toUpperCase(),
      description: spec.description,
      ...(scopes.length === 0 && { auth: { type: 'noauth' } }),
      ...(spec['x-protocol'] === 'segment' && {
        auth: { type: 'basic', basic: [{ key: 'username', value: '{{apiKey}}', type: 'string' }] },
      }),
      url: {
        raw: `{{baseUrl}}${template}`,
        host: ['{{baseUrl}}'],
        path: template.split('/').slice(1),
        query: entries('query'),
        variable: entries('path'),
      },
      header: [...(body ? [{ key: 'Content-Type', value: body.mediaType }] : []), ...entries('header')],
      ...(body && { body: bodyOf(body.mediaType, spec.requestBody?.content[body.mediaType]?.example) }),
    },
  };
}

function bodyOf(mediaType: string, example: unknown): object {
  if (mediaType === 'application/json')
    return { mode: 'raw', raw: JSON.stringify(example, null, 2), options: { raw: { language: 'json' } } };
  return {
    mode: 'urlencoded',
    urlencoded: Object.entries(example as Record<string, string>).map(([key, value]) => ({ key, value })),
  };
}
