import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { rulesOf } from '../../codegen/metadata/rules.js';
import {
  MissingAtRevision,
  readRegistryAtRevision,
  readRegistryFile,
} from '../../server/cli/registry/file.js';
import { checkRegistry } from '../../server/features/registry/file.js';
import { writeFiles } from '../support/files.js';
import { ihf, output } from '../support/process.js';

const registryOf = (metadataSchema) => ({ eventTypes: [{ name: 'paid', metadataSchema }] });
const objectOf = (properties) => ({ type: 'object', properties });
const withPrice = ($ref) => objectOf({ price: { $ref } });
const schemaIn = (registry) => registry.eventTypes[0].metadataSchema;
const read = (schema, files) =>
  schemaIn(
    readRegistryFile(join(writeFiles({ 'registry.yaml': registryOf(schema), ...files }), 'registry.yaml')),
  );
const verdicts = (schema, ...prices) =>
  prices.map((price) => rulesOf(schema).check({ price }).violations.length === 0);
const PRICE = { type: 'integer', minimum: 1 };

test.each([
  ['a JSON file', 'price.json', { 'price.json': PRICE }],
  ['a YAML file', './a b/price.YML#', { 'a b/price.YML': 'type: integer\r\nminimum: 1\r\n' }],
  ['UTF-16', 'a%20b.json', { 'a b.json': Buffer.from(`\ufeff${JSON.stringify(PRICE)}`, 'utf16le') }],
  ['an escaped pointer', 'all.json#/x/a~1b%20c', { 'all.json': { x: { 'a/b c': PRICE } } }],
  ['an anchor', 'all.json#price', { 'all.json': { $defs: { a: { $anchor: 'price', ...PRICE } } } }],
  [
    'a chain, each step from its own folder',
    'a/one.json',
    { 'a/one.json': { $ref: '../b/two.json' }, 'b/two.json': { $ref: 'one.json' }, 'b/one.json': PRICE },
  ],
  [
    'files that refer to each other without recursion',
    'a.json#/$defs/start',
    {
      'a.json': { $defs: { start: { $ref: 'b.json' }, end: PRICE } },
      'b.json': { $ref: 'a.json#/$defs/end' },
    },
  ],
  [
    'a file with a network address as its id',
    'a.json',
    { 'a.json': { $id: 'https://example.com/a.json', allOf: [{ $ref: 'b.json' }] }, 'b.json': PRICE },
  ],
  [
    'definitions of the same name in two files',
    'a.json#/$defs/x',
    {
      'a.json': { $defs: { x: { minimum: 1, $ref: 'b.json#/$defs/x' } } },
      'b.json': { $defs: { x: { type: 'integer' } } },
    },
  ],
])('a reference reaches %s', (_, reference, files) => {
  expect(verdicts(read(withPrice(reference), files), 1, 0, 'a')).toEqual([true, false, false]);
});

test('each file means what its own draft says', () => {
  const draft = (number) => `http://json-schema.org/draft-0${number}/schema#`;
  const files = {
    '4.json': { $schema: draft(4), definitions: { price: { minimum: 0, exclusiveMinimum: true } } },
    // Draft 7 ignores the keywords beside a reference.
    '7.json': { $schema: draft(7), definitions: { price: PRICE }, $ref: '#/definitions/price', maximum: 5 },
    'new.json': { $schema: 'https://json-schema.org/draft/2020-12/schema', $ref: '7.json', maximum: 7 },
  };
  expect(verdicts(read(withPrice('4.json#/definitions/price'), files), 1, 0)).toEqual([true, false]);
  expect(verdicts(read(withPrice('7.json'), files), 9, 0)).toEqual([true, false]);
  expect(verdicts(read({ $schema: draft(4), ...withPrice('new.json') }, files), 7, 8)).toEqual([true, false]);
});

test('a schema that is only a reference reads as its file', () => {
  const schema = { description: 'Paid.', ...objectOf({ price: PRICE }) };
  expect(read({ $ref: 'paid.json' }, { 'paid.json': schema })).toEqual(schema);
});

test('a schema takes only what it uses of a large file', () => {
  const unused = Array.from({ length: 3000 }, (_, index) => [`d${index}`, { $ref: 'missing.json' }]);
  const $defs = { ...Object.fromEntries(unused), price: { $ref: '#/$defs/whole' }, whole: PRICE };
  const schema = read(withPrice('all.json#/$defs/price'), { 'all.json': { $defs } });
  expect(Object.keys(schema.$defs)).toEqual(['price', 'whole']);
});

test('data that looks like a reference is left alone', () => {
  const data = { $ref: 'missing.json' };
  const schema = objectOf({ $ref: { $ref: 'price.json' }, price: { const: data } });
  expect(verdicts(read(schema, { 'price.json': PRICE }), data, 1)).toEqual([true, false]);
});

test.each([
  [
    'a missing file',
    'a.json',
    {},
    /\("paid"\).* at #\/properties\/price\/\$ref .*a\.json, which does not exist/,
  ],
  ['a missing fragment', 'a.json#/x', { 'a.json': {} }, /"a.json#\/x"\) points to nothing/],
  [
    'a cycle',
    'a.json',
    { 'a.json': { $ref: 'b.json' }, 'b.json': { $ref: 'a.json' } },
    /b\.json#\/\$ref .*recursive/,
  ],
  ['a broken file', 'a.yaml', { 'a.yaml': 'type: string\n\tx: 1' }, /cannot be read: .*a\.yaml, line \d/],
  ['a folder', 'a', { 'a/b.json': {} }, /it is a folder/],
  ['a network address', 'https://example.com/a.json', {}, /by a relative path/],
  ['an absolute path', '/a.json', {}, /by a relative path/],
  ['a value that would be rounded', 'a.json', { 'a.json': '{"const": 9007199254740993}' }, /too large/],
])('%s is refused with its place', (_, reference, files, message) => {
  expect(() => read(withPrice(reference), files)).toThrow(message);
});

test('the check that the server shares reads no file', () => {
  expect(() => checkRegistry(registryOf({ $ref: 'package.json' }), 'the body')).toThrow(/#\/\$ref/);
});

test('references in standard input start at the working folder', async () => {
  const cwd = writeFiles({ 'price.json': PRICE, 'old.json': registryOf(objectOf({ price: PRICE })) });
  const input = JSON.stringify(registryOf(withPrice('price.json')));
  expect((await ihf(['registry', 'diff', 'old.json', '-'], {}, { cwd, input })).stdout).toBe('No changes.\n');
});

describe('at a git revision', () => {
  /** The commit has a price from 1. On disk, the price starts at 5. */
  async function repository() {
    const cwd = writeFiles({
      'plan/registry.yaml': registryOf(withPrice('../common/latest')),
      'common/1.json': PRICE,
    });
    symlinkSync('1.json', join(cwd, 'common/latest'));
    const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
    for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Add the plan']])
      await output('git', args, { cwd });
    return writeFiles({ 'common/1.json': { ...PRICE, minimum: 5 } }, cwd);
  }

  test('the referenced files are those of the revision, even when the folder is gone', async () => {
    const folder = await repository();
    rmSync(join(folder, 'plan'), { recursive: true });
    const file = join(folder, 'plan/registry.yaml');
    expect(verdicts(schemaIn(readRegistryAtRevision('HEAD', file)), 1, 0)).toEqual([true, false]);
    expect(() => readRegistryAtRevision('HEAD', join(folder, 'other.yaml'))).toThrow(MissingAtRevision);
    expect(() => readRegistryAtRevision('--all', file)).toThrow('has no revision --all');
  });

  test('REV:path is a source, unless a file has that name', async () => {
    const cwd = join(await repository(), 'plan');
    const diff = async (old) => (await ihf(['registry', 'diff', old, 'registry.yaml'], {}, { cwd })).stdout;
    expect(await diff('HEAD:plan/registry.yaml')).toContain('1 breaking');
    expect(await diff('HEAD:./registry.yaml')).toContain('1 breaking');
    writeFiles({ 'HEAD:plan/registry.yaml': registryOf(withPrice('../../common/1.json')) }, cwd);
    expect(await diff('HEAD:plan/registry.yaml')).toBe('No changes.\n');
  });
});
