import { expect, test } from '@jest/globals';
import { compareForRelease } from '../../codegen/diff/release.js';
import { goMetadataLiteral } from '../../codegen/go/literal.js';
import { eventTypeName, exportedName, RUNTIME_NAMES } from '../../codegen/go/names.js';
import { declaredNames } from '../../codegen/go/sdk.js';
import { goModulePath, goModuleProblem } from '../../codegen/packages/go-module.js';
import { createScanner } from '../../codegen/scan/scanner.js';
import { describeSdk } from '../../codegen/scan/signatures.js';
import { findProblems } from '../../server/cli/registry/scan-findings.js';
import { readGeneratedContract, readSdkRuntimes } from '../../server/runtime/contract-files.js';
import { contractOf, goModuleOf, registryOf } from '../support/go-types.js';

const object = (properties, required = []) => ({ type: 'object', properties, required });
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const paid = (metadataSchema) => [{ name: 'paid', metadataSchema }];

test('RUNTIME_NAMES in codegen/go/names.ts lists every exported name of the runtime', () => {
  const declared = [...declaredNames(Object.values(readSdkRuntimes().go).join('\n'))];
  expect(declared).toEqual(expect.arrayContaining(['NewClient', 'CodeTimeout']));
  expect(declared.filter((name) => !RUNTIME_NAMES.has(name))).toEqual([]);
});

test('names follow the conventions of Go', () => {
  const fields = 'user_id pageUrl productIds HTTPStatus IN_PROGRESS USD type 1st größe 名前'.split(' ');
  expect(fields.map(exportedName).join(' ')).toBe(
    'UserID PageURL ProductIDs HTTPStatus InProgress USD Type X1st Größe X名前',
  );
  const types = 'api-key.created error 3d-view code-copied code-not-found widget-type-changed'.split(' ');
  expect(types.map((name) => eventTypeName(readGeneratedContract(), name)).join(' ')).toBe(
    'APIKeyCreated Error_ Event_3dView CodeCopied CodeNotFound_ WidgetTypeChanged_',
  );
});

test('descriptions and deprecations become doc comments', () => {
  const schema = object({ url: { ...string, description: 'The\npage.', deprecated: true } });
  const source = goModuleOf([{ ...paid(schema)[0], description: 'Money arrived', status: 'retired' }])[
    'ihf_client.go'
  ];
  expect(source).toMatch(
    /"paid"\. Money arrived\.\n\/\/\n\/\/ Deprecated: It is retired.*\ntype Paid struct/,
  );
  expect(source).toMatch(
    /\t\/\/ The page\.\n\t\/\/\n\t\/\/ Deprecated: .*\n\tURL \*string `json:"url,omitempty"`/,
  );
});

test("a field's doc comment has its description as written, and the rules that its Go type does not show", () => {
  const schema = object({
    at: { ...string, format: 'date-time', description: 'Ask a@example.com if it is < 2020.' },
    tier: { enum: [1, 2] },
    percent: { ...integer, minimum: 1, maximum: 100 },
  });
  const source = goModuleOf(paid(schema))['ihf_client.go'];
  expect(source).toContain(
    '// Ask a@example.com if it is < 2020.\n\t//\n\t// Rules: format date-time.\n\tAt ',
  );
  expect(source).toContain('// Rules: is 1 or 2.\n\tTier ');
  expect(source).toContain('// Rules: ≥ 1, ≤ 100.\n\tPercent ');
});

test('a literal reads as a programmer would write it', () => {
  const items = { type: 'array', items: object({ sku: string }, ['sku']) };
  const contract = contractOf(paid(object({ cents: integer, via: { enum: ['web'] }, items }, ['cents'])));
  expect(goMetadataLiteral(contract, 'paid', { cents: 10, via: 'web', items: [{ sku: 'a' }] })).toBe(
    'ihf.Paid{Cents: 10, Via: ihf.Ptr(ihf.Paid_Via_Web), Items: []ihf.Paid_Items{{SKU: "a"}}}',
  );
});

test('nested unions of maps and objects do not multiply the declarations', () => {
  const fields = object(Object.fromEntries([...'abcdefgh'].map((name) => [name, string])));
  const nested = (depth) =>
    depth === 0
      ? { enum: ['a'] }
      : { anyOf: [fields, { type: 'object', additionalProperties: nested(depth - 1) }] };
  expect(goModuleOf(paid(nested(3)))['ihf_client.go'].match(/^type Paid/gm)).toHaveLength(4);
});

const card = object({ kind: { const: 'card' }, last4: string }, ['kind', 'last4']);
const cash = object({ kind: { const: 'cash' } }, ['kind']);
const bank = object({ kind: { const: 'bank' }, iban: string }, ['kind', 'iban']);

test.each([
  ['an optional field', 'minor', { a: string }, { b: { type: 'array' }, a: string }],
  ['an enum value', 'minor', { a: { const: 'x' } }, { a: { enum: ['w', 'x'] } }],
  ['a case of a union', 'minor', { a: { anyOf: [card, cash] } }, { a: { anyOf: [card, cash, bank] } }],
  ['a clashing field after the old one', 'minor', { userId: string }, { userId: string, user_id: string }],
  ['a clashing field before the old one', 'major', { userId: string }, { user_id: string, userId: string }],
  ['an enum that becomes a string', 'major', { a: { enum: ['x'] } }, { a: string }],
  ['an integer that becomes a number', 'major', { a: integer }, { a: { type: 'number' } }],
])('with Go, %s makes a %s release', (_, bump, ...sides) => {
  const [old, next] = sides.map((fields) =>
    registryOf(paid({ ...object(fields), additionalProperties: false })),
  );
  expect(compareForRelease(old, next, { go: true }).bump).toBe(bump);
});

test('a module path is checked, and gets the major version from 2.0.0', () => {
  const bad = [
    '',
    'events',
    'https://a.test/b',
    'A.test/b',
    'a.test/b/',
    'a.test/../b',
    'a.test/b c',
    'a.test/b\nc',
  ];
  expect(
    [...bad, 'a.test/b/v1', 'a.test/b/v02', 'a.test/nul'].filter((path) => !goModuleProblem(path)),
  ).toEqual([]);
  expect(['a.test', 'a.test/Acme/my_events.git', 'a.test/b/v10'].filter(goModuleProblem)).toEqual([]);
  expect([undefined, '1.9.0', '2.0.0-rc.1'].map((version) => goModulePath('a.test/b', version))).toEqual([
    'a.test/b',
    'a.test/b',
    'a.test/b/v2',
  ]);
  expect(['2.1.0', '3.0.0'].map((version) => goModulePath('a.test/b/v2', version))).toEqual([
    'a.test/b/v2',
    undefined,
  ]);
});

test('the scan checks the types, constants and strings of Go, and skips the SDK itself', () => {
  const entries = [
    ...['user-id-set', 'error', '3d-view', 'order', 'unused'].map((name) => ({
      kind: 'eventTypes',
      name,
      status: 'active',
    })),
    { kind: 'annotationCategories', name: 'defect', status: 'deprecated' },
    { kind: 'widgets', name: 'cart', status: 'active' },
  ];
  function scan(code, goModules = []) {
    const scanner = createScanner(describeSdk(readGeneratedContract()), entries, [], goModules);
    scanner.read('ihf/ihf_client.go', goModuleOf([{ name: 'unused' }])['ihf_client.go']);
    scanner.read('main.go', code);
    const { uses, unnamed } = scanner.finish();
    const findings = findProblems(uses, { entries, ofOtherHubs: [], builtIn: [] });
    return {
      findings: findings.map(({ line, name, problem, suggestion = '' }) =>
        `${line} ${name} ${problem} ${suggestion}`.trim(),
      ),
      unused: unnamed.map(({ name }) => name),
    };
  }
  expect(
    scan(`c.Submit(ctx, ihf.Event{WidgetID: ihf.WidgetIDCart, Metadata: ihf.UserIDSet{}}) // ihf.Unused{}
      f(ihf.Error_{}, ihf.Event_3dView{}, ihf.Order_Status_Paid, ihf.CodeNotFound, ihf.PolicyScope("a"), other.Thing{})
      f(ihf.Ordre{}, ihf.EventTypeGone, ihf.Untyped{Type: "gone"}, ihf.AnnotationCategoryDefect)`),
  ).toEqual({
    findings: [
      '3 ihf.Ordre unregistered ihf.Order',
      '3 ihf.EventTypeGone unregistered',
      '3 gone unregistered',
      '3 ihf.AnnotationCategoryDefect deprecated',
    ],
    unused: ['unused'],
  });
  const renamed =
    'import (\n\tev "a.test/events/v2"\n\t"a.test/other/ihf"\n)\nvar a, b = ev.Gone{}, ihf.Other{}';
  expect(scan(renamed, ['a.test/events']).findings).toEqual(['5 ev.Gone unregistered']);
});
