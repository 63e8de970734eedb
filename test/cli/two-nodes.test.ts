import { expect, test } from '@jest/globals';
import { clientOf } from '../support/client.js';
import { useTwoNodes } from '../support/two-nodes.js';

const nodes = useTwoNodes();

test('nodes that start together set up one admin key', async () => {
  expect([await nodes.a.count('api_consumers'), await nodes.a.count('api_keys')]).toEqual([1, 1]);
});

test('a type added by plain SQL is everywhere on the next request to either node', async () => {
  const { widgetId } = await nodes.a.tenant();
  const checks = [
    async (node, name) =>
      expect((await node.anonymous.read('/openapi.json')).components.schemas.EventType.enum).toContain(name),
    async (node, name) => expect(await node.anonymous.text('/openapi.yaml')).toContain(`- ${name}`),
    async (node, name) => expect(await node.anonymous.text('/sdk/ihf-client.ts')).toContain(`: "${name}",`),
    async (node, name) => expect(await node.anonymous.text('/sdk/ihf-client.py')).toContain(` = "${name}"`),
    (node, eventType) => node.admin.post('/interaction-events', { widgetId, eventType }).expect(201),
    (node, name) => node.admin.get(`/interaction-events?event_type=${name}`).expect(200),
  ];
  // Each check is the very first request after an insert of its own.
  for (const [index, check] of checks.entries()) {
    await Promise.all([check(nodes.a, 'clicked'), check(nodes.b, 'clicked')]);
    await nodes.a.sql('INSERT INTO event_type_registry (name) VALUES ($1)', [`by-sql-${index}`]);
    await Promise.all([check(nodes.a, `by-sql-${index}`), check(nodes.b, `by-sql-${index}`)]);
  }
  const [a, b] = await Promise.all([nodes.a, nodes.b].map((node) => node.anonymous.get('/openapi.json')));
  expect(a.headers.etag).toBe(b.headers.etag);
});

test('revoking and deactivating hold from the next request on the other node', async () => {
  const { key, keyId, consumerId } = await nodes.a.consumer();
  const atB = clientOf(nodes.b.url, key);
  await atB.get('/hubs').expect(200);
  expect((await nodes.a.admin.delete(`/api-consumers/${consumerId}`).expect(200)).body.isActive).toBe(false);
  await atB.get('/hubs').expect(401);
  await nodes.a.admin.patch(`/api-consumers/${consumerId}`, { isActive: true }).expect(200);
  await atB.get('/hubs').expect(200);
  await nodes.a.admin.delete(`/api-keys/${keyId}`).expect(200);
  await atB.get('/hubs').expect(401);
});
