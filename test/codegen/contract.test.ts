import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { assembleContract } from '../../codegen/contract/assemble.js';
import { eachOperation, resolve } from '../../codegen/contract/document.js';
import { listOperations } from '../../codegen/contract/operations.js';
import { pythonMember, typeScriptMember } from '../../codegen/identifiers.js';
import { emitPythonSdk } from '../../codegen/python/sdk.js';
import { byRegistry, fillEnums, withoutSeparators } from '../../codegen/registry.js';
import { emitEnums } from '../../codegen/typescript/enums.js';
import { readGeneratedContract, readSdkRuntimes } from '../../server/runtime/contract-files.js';

const contract = readGeneratedContract();

test('every operation has a tag, examples and its error replies', () => {
  for (const { spec, scopes } of listOperations(contract)) {
    expect(spec.tags).toHaveLength(1);
    expect(Object.keys(spec.responses)).toEqual(
      expect.arrayContaining(scopes.length > 0 ? ['400', '401', '403', '429', '503'] : ['400', '429', '503']),
    );
    for (const part of [spec.requestBody ?? {}, ...Object.values(spec.responses)]) {
      for (const media of Object.values(resolve(contract, part).content ?? {}))
        expect(media.example).toBeDefined();
    }
  }
});

// openapi-generator writes one file for the routes of a tag, and then overwrites it with the tag's webhooks.
test('every webhook has a declared tag that no route has', () => {
  const tagsOf = (paths) => eachOperation(paths).map(({ spec }) => spec.tags);
  const routeTags = tagsOf(contract.paths).flat();
  const otherTags = contract.tags.map(({ name }) => name).filter((name) => !routeTags.includes(name));
  expect(otherTags).toHaveLength(1);
  expect(tagsOf(contract.webhooks)).toEqual(Object.keys(contract.webhooks).map(() => otherTags));
});

test.each(['openapi.json', 'federation/openapi.json'])('%s names only scopes that it declares', (file) => {
  const { paths, components } = readGeneratedContract(file);
  const declaredBy = (scheme) =>
    Object.values(components.securitySchemes[scheme].flows ?? {}).flatMap(({ scopes }) =>
      Object.keys(scopes),
    );
  const undeclared = eachOperation(paths)
    .flatMap(({ spec }) => spec.security.flatMap(Object.entries))
    .flatMap(([scheme, scopes]) => scopes.filter((scope) => !declaredBy(scheme).includes(scope)));
  expect(undeclared).toEqual([]);
});

const assembleWith =
  (operation, more = {}) =>
  () =>
    assembleContract({
      root: { servers: [{ url: '' }], components: { schemas: { Taken: { type: 'string' } } } },
      traits: { every: {} },
      resources: [
        {
          paths: { '/a': { get: { security: [], responses: { 204: { description: '' } }, ...operation } } },
          ...more,
        },
      ],
    });
const sunsetAfter = (day) => ({
  deprecated: true,
  'x-successor': '/b',
  'x-deprecated-at': '2026-01-01',
  'x-sunset': day,
});

test.each([
  [{ security: undefined }, {}, '#/paths/~1a/get: must name the scopes'],
  [{ 'x-traits': ['nope'] }, {}, '#/paths/~1a/get/x-traits: there is no trait named nope'],
  [
    { parameters: [{ $ref: '#/components/parameters/Nope' }] },
    {},
    '#/components/parameters/Nope: is referred to',
  ],
  [{ responses: {} }, {}, 'exactly one 2xx'],
  [sunsetAfter('2026-03-31'), {}, 'at least 90 days later'],
  [
    {},
    { components: { schemas: { Taken: { type: 'integer' } } } },
    '#/components/schemas/Taken/type: is defined twice',
  ],
])('a faulty contract stops codegen with a pointer: %j', (operation, more, message) => {
  expect(assembleWith(operation, more)).toThrow(message);
  expect(assembleWith(sunsetAfter('2026-04-01'))).not.toThrow();
});

test('a schema that an SDK cannot type stops codegen with a pointer', () => {
  const odd = structuredClone(contract);
  odd.components.schemas.Hub.properties.extra = { oneOf: [] };
  expect(() => emitPythonSdk(odd, readSdkRuntimes().python, '1')).toThrow('#/components/schemas/Hub:');
});

test('names that a registry can hold together get valid and distinct members', () => {
  const names = fc.uniqueArray(fc.stringMatching(/^[ab1]{1,2}([-_.][ab1]{1,2}){0,2}$/), {
    selector: withoutSeparators,
    maxLength: 80,
    size: 'max',
  });
  fc.assert(
    fc.property(names, fc.constantFrom(typeScriptMember, pythonMember), (list, member) => {
      expect(new Set(list.map(member)).size).toBe(list.length);
      for (const name of list) expect(member(name)).toMatch(/^([A-Z]|_\d)\w*$/);
    }),
  );
});

test('no description changes the code around it', () => {
  const pieces = fc.constantFrom(
    '*',
    '/',
    '\n',
    '\r',
    '\u2028',
    '\u200b',
    '"',
    '\\',
    ' ',
    'a',
    '@',
    '`',
    'x'.repeat(97),
  );
  const codeWith = (description) =>
    emitEnums(
      fillEnums(
        contract,
        byRegistry(() => [{ name: 'a', description }]),
      ),
    )
      .replace(/\/\*[^]*?\*\//g, '')
      .replace(/\s+/g, ' ');
  fc.assert(
    fc.property(
      fc.string({ unit: pieces, maxLength: 30 }),
      (description) => codeWith(description) === codeWith(''),
    ),
    { numRuns: 500 },
  );
});
