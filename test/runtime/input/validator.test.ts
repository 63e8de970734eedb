import { expect, test } from '@jest/globals';
import { listOperations } from '../../../codegen/contract/operations.js';
import { readPackageFile } from '../../../server/platform/package-files.js';
import { readGeneratedContract } from '../../../server/runtime/contract-files.js';
import { createValidator } from '../../../server/runtime/input/validator.js';

// The validator rests on internals of express-openapi-validator. These say which, should an upgrade change them.
const validate = createValidator(readGeneratedContract('validator.json'));
const operations = listOperations(readGeneratedContract());
const vocabularyOf = (...names) => ({
  find: (_registry, name) => (names.includes(name) ? { name } : undefined),
  unregistered: (_registry, _name, path) => ({
    path,
    code: 'unregistered_event_type',
    message: 'is unknown',
  }),
});

function check(id, given, vocabulary = vocabularyOf()) {
  const input = { params: {}, query: {}, body: undefined, ...given };
  try {
    validate(
      operations.find((operation) => operation.id === id),
      input,
      vocabulary,
    );
    return input;
  } catch (error) {
    return Object.keys(error.extras.details.fields).sort();
  }
}

test('its version is pinned', () => {
  expect(JSON.parse(readPackageFile('package.json')).dependencies['express-openapi-validator']).toMatch(
    /^\d+\.\d+\.\d+$/,
  );
});

test('it refuses before it returns, and names the faults in the path, the query and the body', () => {
  expect([
    check('getHub', { params: { id: 'x' } }),
    check('getHubs', { query: { page: 'x' } }),
    check('getHubs', { query: { other: '1' } }),
    check('createHub', { body: { slug: 1, more: 1 } }),
  ]).toEqual([['id'], ['page'], ['other'], ['more', 'name', 'slug']]);
});

test("it gives a query's values their types, and coerces nothing in a body", () => {
  expect(check('getHubs', { query: { page: '2', fields: 'id,name' } }).query).toEqual({
    page: 2,
    fields: ['id', 'name'],
  });
  expect(check('createApiConsumer', { body: { name: 'N', burst: '5' } })).toEqual(['burst']);
});

test('it asks the vocabulary at each call, and caches no answer', () => {
  const given = { query: { event_type: 'new' } };
  expect([
    check('getInteractionEvents', given),
    check('getInteractionEvents', given, vocabularyOf('new')).query,
  ]).toEqual([['event_type'], given.query]);
});
