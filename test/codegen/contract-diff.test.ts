import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { diffContracts } from '../../codegen/diff/contracts.js';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf } from '../support/process.js';

const hub = useHub();
const CONTRACT = packagePath('generated/openapi.json');
const TEXT = { type: 'string' };

/** The contract after an edit, which is given its schemas, its paths and the whole of it. */
function edited(edit?) {
  const contract = JSON.parse(readFileSync(CONTRACT, 'utf8'));
  edit?.(contract.components.schemas, contract.paths, contract);
  return contract;
}

const summary = (old, next) =>
  diffContracts(old, next).map(({ breaking, place, change }) => [breaking, `${place}: ${change}`]);

function saved(content) {
  const file = join(scratchFolder(), 'contract');
  writeFileSync(file, content);
  return file;
}

test.each([
  ['POST /widgets: removed', (_, paths) => delete paths['/widgets'].post],
  ['webhook annotation.created: removed', (_, __, all) => delete all.webhooks['annotation.created']],
  ['NewWidget.policyScope: field removed', (s) => delete s.NewWidget.properties.policyScope],
  ['PartialWidget.name: field removed', (s) => delete s.PartialWidget.properties.name],
  ['WebhookTestData.subscriptionId: field removed', (s) => (s.WebhookTestData = { type: 'object' })],
  ['WebhookTestData.subscriptionId: now optional', (s) => (s.WebhookTestData.required = [])],
  ['CircuitState: enum value "open" removed', (s) => s.CircuitState.enum.pop()],
  ['PolicyScope: enum value "restricted" removed', (s) => s.PolicyScope.enum.pop()],
  [
    'EventType: enum value "abandoned" is now retired',
    (s) => (s.EventType['x-enum-statuses'][0] = 'retired'),
  ],
  [
    'FeedPage.data[]: alternative OutcomeSignalFeedEvent removed',
    (s) => (s.FeedPage.properties.data.items = { anyOf: s.FeedEvent.anyOf.slice(0, -1) }),
  ],
  ['x-signed: changed from none to true', (_, paths) => (paths['/widgets'].post['x-signed'] = true)],
  ['x-body-limit: changed from none to 1000', (_, paths) => (paths['/widgets'].post['x-body-limit'] = 1000)],
  [
    'x-sunset: changed from none to "2020-01-01"',
    (_, paths) => (paths['/widgets'].post['x-sunset'] = '2020-01-01'),
  ],
  [
    'positional arguments: changed from hub_id, name, widget_type to name',
    (_, paths) => (paths['/widgets'].post['x-sdk-positional'] = ['name']),
  ],
  [
    'NewHub: dependentRequired changed from none to {"a":["b"]}',
    (s) => (s.NewHub.dependentRequired = { a: ['b'] }),
  ],
  [
    'NewHub.name: maxLength changed from 200 to 3',
    (s) => (s.NewHub.allOf = [{ properties: { name: { maxLength: 3 } } }]),
  ],
  [
    'query parameter page: exclusiveMinimum changed from none to 1',
    (_, __, all) => (all.components.parameters.Page.schema.exclusiveMinimum = 1),
  ],
  ['ListMeta.page: type changed from integer to number', (s) => (s.ListMeta.properties.page.type = 'number')],
  [
    'schema Jwks: removed',
    (s, paths) => {
      paths['/.well-known/jwks.json'].get.responses[200].content['application/json'].schema = s.Jwks;
      delete s.Jwks;
    },
  ],
  ['Hub.name: type changed from string to integer', (s) => (s.Hub.properties.name.type = 'integer')],
  [
    'Hub.name: type changed from string to null or string',
    (s) => (s.Hub.properties.name.type = ['string', 'null']),
  ],
  ['Hub.id: format changed from "uuid" to "uri"', (s) => (s.Hub.properties.id.format = 'uri')],
  ['Jwks.keys[]: type changed from object to string', (s) => (s.Jwks.properties.keys.items = TEXT)],
  ['NewWidget.policyScope: now required', (s) => s.NewWidget.required.push('policyScope')],
  ['NewHub.owner: required field added', (s) => s.NewHub.required.push('owner')],
  ['NewHub.name: maxLength changed from 200 to 20', (s) => (s.NewHub.properties.name.maxLength = 20)],
  ['NewHub.name: now limited to an enum', (s) => (s.NewHub.properties.name.enum = ['a'])],
  ['query parameter hub_id: removed', (_, paths) => paths['/widgets'].get.parameters.shift()],
  ['query parameter page: now required', (_, __, all) => (all.components.parameters.Page.required = true)],
  [
    'header parameter X-Tenant: added, and required',
    (_, paths) =>
      paths['/widgets'].get.parameters.push({ name: 'X-Tenant', in: 'header', required: true, schema: TEXT }),
  ],
  [
    'positional arguments: changed from slug, name to name, slug',
    (s) => (s.NewHub.properties = Object.fromEntries(Object.entries(s.NewHub.properties).reverse())),
  ],
  ['reply 201: removed', (_, paths) => delete paths['/widgets'].post.responses[201]],
  ['reply header link: removed', (_, paths) => delete paths['/widgets'].get.responses[200].headers.Link],
  [
    'security: no longer accepts oauth2 clientCredentials with scope framework:read',
    (_, paths) => paths['/widgets'].get.security.shift(),
  ],
  [
    'security: no longer accepts apiKey query key with scope publishable',
    (_, paths) => (paths['/collect'].post['x-scopes'] = ['another']),
  ],
  [
    'security: no longer accepts calls without credentials',
    (_, paths) => (paths['/.well-known/jwks.json'].get.security = [{ bearerAuth: [] }]),
  ],
  [
    'security: no longer accepts http bearer',
    (_, __, all) => (all.components.securitySchemes.bearerAuth.scheme = 'basic'),
  ],
  [
    'operationId: getWidgets is now listWidgets',
    (_, paths) => (paths['/widgets'].get.operationId = 'listWidgets'),
  ],
  ['base path: changed from /api/v2 to /api/v3', (_, __, all) => (all.servers[0].url = '/api/v3')],
])('breaking: %s', (change, edit) => {
  expect(summary(edited(), edited(edit)).filter(([breaking]) => breaking)).toEqual([[true, change]]);
});

test.each([
  ['GET /things: added', (_, paths) => (paths['/things'] = { get: { responses: {} } })],
  ['route: deprecated', (_, paths) => (paths['/widgets'].get.deprecated = true)],
  ['NewHub.owner: field added', (s) => (s.NewHub.properties.owner = TEXT)],
  ['Hub.owner: field added', (s) => s.Hub.required.push('owner')],
  ['WebhookTestData.note: field added', (s) => s.WebhookTestData.required.push('note')],
  ['PolicyScope: enum value "secret" added', (s) => s.PolicyScope.enum.push('secret')],
  ['ErrorCode: enum value "too_late" added', (s) => s.ErrorCode.enum.push('too_late')],
  [
    'FeedPage.data[]: alternative Hub added',
    (s) =>
      (s.FeedPage.properties.data.items = {
        anyOf: [{ $ref: '#/components/schemas/Hub' }, ...s.FeedEvent.anyOf],
      }),
  ],
  [
    'query parameter page: type changed from integer to number',
    (_, __, all) => (all.components.parameters.Page.schema.type = 'number'),
  ],
  [
    'query parameter page: exclusiveMinimum changed from none to 0',
    (_, __, all) => (all.components.parameters.Page.schema.exclusiveMinimum = 0),
  ],
  ['NewHub: minProperties changed from none to 0', (s) => (s.NewHub.minProperties = 0)],
  [
    'x-body-limit: changed from none to 999999',
    (_, paths) => (paths['/widgets'].post['x-body-limit'] = 999_999),
  ],
  [
    'NewHub.name: now optional',
    (s, paths) => (paths['/hubs'].post['x-sdk-positional'] = ['slug', s.NewHub.required.pop()]),
  ],
  ['NewHub.name: maxLength changed from 200 to 300', (s) => (s.NewHub.properties.name.maxLength = 300)],
  [
    'NewHub.name: type changed from string to null or string',
    (s) => (s.NewHub.properties.name.type = ['string', 'null']),
  ],
  [
    'query parameter colour: added',
    (_, paths) => paths['/widgets'].get.parameters.push({ name: 'colour', in: 'query', schema: TEXT }),
  ],
  ['security: now accepts calls without credentials', (_, paths) => (paths['/widgets'].get.security = [])],
])('compatible: %s', (change, edit) => {
  expect(summary(edited(), edited(edit))).toEqual([[false, change]]);
});

test.each([
  ['descriptions and examples', (s) => Object.assign(s.Hub, { description: 'New.', examples: [{}] })],
  [
    'the token URL',
    (_, __, all) => (all.components.securitySchemes.oauth2.flows.clientCredentials.tokenUrl = '/token'),
  ],
  ['the host', (_, __, all) => (all.servers[0].url = 'https://hub.example/api/v2')],
  ['the order of security', (_, paths) => paths['/widgets'].get.security.reverse()],
  ['an inlined schema', (s) => (s.Widget.properties.widgetType = s.WidgetType)],
  [
    'another spelling of nullable',
    (s) => (s.ListMeta.properties.next_cursor = { oneOf: [{ type: 'null' }, TEXT] }),
  ],
  ['a schema wrapped in allOf', (s) => (s.Hub = { allOf: [s.Hub, { description: 'New.' }] })],
])('no change: %s', (_, edit) => {
  expect(summary(edited(), edited(edit))).toEqual([]);
});

test('renaming a path parameter renames an argument of the SDKs', () => {
  const next = edited((_, paths) => {
    paths['/widgets/{widgetId}'] = JSON.parse(
      JSON.stringify(paths['/widgets/{id}']).replaceAll(
        '{"$ref":"#/components/parameters/Id"}',
        '{"name":"widgetId","in":"path","required":true,"schema":{"type":"string"}}',
      ),
    );
    delete paths['/widgets/{id}'];
  });
  expect(summary(edited(), next).filter(([breaking]) => breaking)).toEqual([
    [true, 'positional arguments: changed from id to widget_id'],
    [true, 'path parameter id: renamed to widgetId'],
  ]);
});

test('the first types of an empty registry break nothing', () => {
  const empty = edited((s) => delete s.PolicyScope.enum);
  expect(summary(empty, edited()).map(([breaking]) => breaking)).toEqual([false, false, false]);
});

test('a recursive schema is compared once', () => {
  const nest = (s) => (s.Hub.properties.parent = { $ref: '#/components/schemas/Hub' });
  const next = edited((s) => Object.assign(s.Hub.properties, { parent: nest(s), owner: TEXT }));
  expect(summary(edited(nest), next)).toEqual([[false, 'Hub.owner: field added']]);
});

test('a schema that narrows a recursive field of its base is compared once', () => {
  const [hub, widget] = ['Hub', 'Widget'].map((name) => ({ $ref: `#/components/schemas/${name}` }));
  const contract = edited((s) => {
    s.Hub.properties.parent = hub;
    s.Widget = { allOf: [hub, { properties: { parent: widget } }] };
  });
  expect(summary(contract, contract)).toEqual([]);
});

test('the CLI exits 1 on a breaking change, and 0 on its reverse', async () => {
  const smaller = saved(JSON.stringify(edited((_, paths) => delete paths['/widgets'].post)));
  expect(await ihf(['contract', 'diff', CONTRACT, smaller])).toEqual({
    status: 1,
    stdout: 'BREAKING    POST /widgets: removed\n\n1 breaking, 0 compatible.\n',
    stderr: '',
  });
  const { status, stdout } = await ihf(['contract', 'diff', smaller, CONTRACT, '--json']);
  expect([status, JSON.parse(stdout)]).toEqual([
    0,
    {
      breaking: false,
      changes: [{ breaking: false, place: 'POST /widgets', change: 'added', operations: ['POST /widgets'] }],
    },
  ]);
});

test('the CLI reads YAML saved as UTF-16 with CRLF', async () => {
  const yaml = readFileSync(packagePath('generated/openapi.yaml'), 'utf8').replaceAll('\n', '\r\n');
  const file = saved(Buffer.from(`\ufeff${yaml}`, 'utf16le'));
  expect(await ihf(['contract', 'diff', CONTRACT, file])).toMatchObject({
    status: 0,
    stdout: 'No changes.\n',
  });
});

test.each(['', '/api/v2/', '/api/v2/openapi.yaml'])('the CLI reads a hub at "%s"', async (path) => {
  const larger = saved(JSON.stringify(edited((_, paths) => (paths['/things'] = { get: {} }))));
  const { status, stdout } = await ihf(['contract', 'diff', larger, hub.url + path]);
  expect([status, stdout.match(/^BREAKING.*/gm)]).toEqual([1, ['BREAKING    GET /things: removed']]);
});

const referringTo = ($ref) => saved(JSON.stringify(edited((s) => (s.Hub = { $ref }))));

test.each([
  ['there is no such file', () => join(scratchFolder(), 'missing.json')],
  ['it is a folder', scratchFolder],
  ['it is not an OpenAPI 3 document', () => saved('')],
  ['at line 1', () => saved('{"openapi": "3.1.0", ')],
  ['it is not valid UTF-8', () => saved(Buffer.from('title: café', 'latin1'))],
  ['it answered 404', () => `${hub.url}/missing.json`],
  ['is outside the document', () => referringTo(`${hub.url}/api/v2/openapi.json#/components/schemas/Hub`)],
  ['is referred to, but not defined', () => referringTo('#/components/schemas/Missing')],
  ['refers only to itself', () => referringTo('#/components/schemas/Hub')],
])('the CLI exits 2 with one line: %s', async (reason, makeSource) => {
  const source = makeSource();
  const { status, stdout, stderr } = await ihf(['contract', 'diff', CONTRACT, source]);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^ihf: Cannot read a contract from .*\.\n$/);
  expect(stderr).toContain(source);
  expect(stderr).toContain(reason);
});
