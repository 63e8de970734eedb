import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { byRegistry } from '../../codegen/registry.js';
import { liveDocuments } from '../../server/features/documents/live-documents.js';
import { releaseMaker } from '../../server/features/sdk/artifacts.js';
import { readPackageFile } from '../../server/platform/package-files.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { Vocabulary } from '../../server/runtime/vocabulary/vocabulary.js';
import { useHub } from '../support/hub.js';

const hub = useHub();

test('the contract is the public interface, in JSON and in YAML', async () => {
  await hub.sql(`INSERT INTO widget_type_registry (name) VALUES ('no'), ('1_000'), ('1e3'), ('null')`);
  const contract = await hub.anonymous.read('/openapi.json');
  expect(contract).toMatchObject({
    openapi: '3.1.0',
    info: { title: 'Interaction Hub Framework API', version: '2.0' },
    servers: [{ url: '/api/v2' }],
  });
  expect(contract.components.schemas.WidgetType).toMatchObject({
    type: 'string',
    enum: expect.arrayContaining(['button', 'data-table', 'no']),
  });
  expect(contract.components.schemas.NewWidget.properties.widgetType.$ref).toBe(
    '#/components/schemas/WidgetType',
  );
  const yaml = await hub.anonymous.text('/openapi.yaml');
  for (const version of ['1.1', '1.2']) expect(parse(yaml, { version })).toEqual(contract);
  expect(await hub.anonymous.text(`~${contract['x-ihf-contract']}`)).toContain('# Interaction reporting');
});

test.each([
  ['/openapi.json', 'application/json'],
  ['/openapi.yaml', 'application/yaml'],
  ['/sdk/ihf-client.ts', 'application/typescript'],
  ['/sdk/ihf-client.py', 'text/x-python'],
])('%s is %s, with an ETag that follows the registry', async (path, type) => {
  const first = await hub.anonymous.get(path).expect(200);
  expect(first.type).toBe(type);
  await hub.anonymous.get(path).set('If-None-Match', first.headers.etag).expect(304);
  await hub.sql(`UPDATE event_type_registry SET description = $1 WHERE name = 'clicked'`, [path]);
  await hub.anonymous.get(path).set('If-None-Match', first.headers.etag).expect(200);
});

test('a document is rendered once for each registry state, by the functions that the build uses', () => {
  const releaseOf = liveDocuments(releaseMaker(readGeneratedContract(), 'http://127.0.0.1:3000'));
  const file = parse(readPackageFile('openapi/registry.yaml'));
  const vocabulary = new Vocabulary(
    'state',
    1,
    byRegistry((name) => file[name] ?? []),
  );
  for (const name of ['openapi.json', 'openapi.yaml', 'sdk/ihf-client.ts', 'sdk/ihf_client.py']) {
    const get = () => releaseOf(vocabulary).get(`/${name.replace('_', '-')}`);
    expect(get()).toBe(get());
    expect(get().bytes.equals(Buffer.from(readPackageFile('generated', name)))).toBe(true);
  }
});

test.each(['/docs/', '/redoc', '/sdk'])('%s loads everything from the hub', async (path) => {
  const { text, headers } = await hub.anonymous.get(path).redirects(1).expect(200);
  expect(headers['content-security-policy']).toContain("default-src 'self'");
  const links = [...text.matchAll(/(?:src|href)="(?!\?)([^"]+)"/g)].map(([, link]) => link);
  expect(links.length).toBeGreaterThan(2);
  for (const link of links) await hub.anonymous.head(`/${link.replace('./', '')}`).expect(200);
});

test.each([
  ['swagger-ui', 'docs'],
  ['redoc/', 'redoc'],
  ['postman', 'postman.json'],
])('/docs/api/%s leads to /api/v2/%s', async (name, target) => {
  const { ok, url } = await fetch(`${hub.url}/docs/api/${name}`);
  expect([ok, url]).toEqual([true, `${hub.url}/api/v2/${target}`]);
});
