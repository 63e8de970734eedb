import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { listOperations } from '../../../codegen/contract/operations.js';
import { readGeneratedContract } from '../../../server/runtime/contract-files.js';
import { createChain } from '../../support/access.js';
import { clientOf } from '../../support/client.js';
import { useHub } from '../../support/hub.js';

const hub = useHub();
const operations = listOperations(readGeneratedContract());
const anyPath = ({ basePath, path }) =>
  `~${basePath}${path}`.replace('{id}', crypto.randomUUID()).replace('{name}', 'button');

test('only the registries and the OAuth documents can be used without a key', async () => {
  const open = [];
  for (const operation of operations.filter(({ path }) => path !== '/token')) {
    const { status, body, headers } = await hub.anonymous[operation.method](anyPath(operation));
    if (status !== 401) open.push(`${operation.method} ${operation.path.split('/')[1]}`);
    else
      expect([body.error, body.code, headers['www-authenticate']]).toEqual([
        'Unauthorized',
        'invalid_api_key',
        'Bearer realm="interaction-hub"',
      ]);
  }
  expect(new Set(open)).toEqual(
    new Set([
      'get .well-known',
      'get widget-types',
      'get event-types',
      'get annotation-categories',
      'get policy-scopes',
    ]),
  );
});

test.each(['framework:write', 'hub:{slug}:report'])(
  '%s submits events and annotations, and does nothing else',
  async (scope) => {
    const tenant = await hub.tenant();
    const reporter = await hub.consumer([scope.replace('{slug}', tenant.slug)]);
    const allowed = [];
    for (const operation of operations.filter(
      ({ scopes, spec }) => scopes.length > 0 && !spec['x-protocol'],
    )) {
      const { status, body } = await reporter[operation.method](anyPath(operation));
      if (status !== 403) allowed.push(operation.id);
      else expect(body.error).toContain(body.required_scope);
    }
    expect(allowed.sort()).toEqual([
      'createVisitorLink',
      'submitAnnotation',
      'submitInteractionEvent',
      'submitInteractionEventBatch',
    ]);
    await reporter.create('/interaction-events', tenant.event);
    await reporter.create('/annotations', { widgetId: tenant.widgetId, category: 'praise', body: 'B' });
    await reporter
      .post('/interaction-events', (await hub.tenant()).event)
      .expect(scope === 'framework:write' ? 201 : 403);
  },
);

test('consumers, keys, hubs, manifests and registries are written by admins only', async () => {
  const { client, hubId, manifestId } = await hub.tenant();
  for (const path of [
    '/hubs',
    '/event-types',
    '/hub-capability-manifests',
    `/hub-capability-manifests/${manifestId}/activate`,
    '/api-consumers',
    `/api-consumers/${client.consumerId}/api-keys`,
  ]) {
    expect((await client.post(path, {}).expect(403)).body.required_scope).toBe('admin');
  }
  await client.patch(`/hubs/${hubId}`, { name: 'Mine' }).expect(403);
  await (await hub.consumer(['framework:read'])).get('/api-consumers').expect(403);
});

describe("a key for one hub and another hub's records", () => {
  let mine, theirs, own, foreign;
  beforeAll(async () => {
    [mine, theirs] = [await hub.tenant(), await hub.tenant()];
    [own, foreign] = [await createChain(mine), await createChain(theirs)];
  });

  test('reads none by list, filter or id', async () => {
    const records = {
      '/hub-capability-manifests': theirs.manifestId,
      '/widgets': theirs.widgetId,
      '/interaction-events': foreign.event.id,
      '/annotations': foreign.annotation.id,
      '/requirement-candidates': foreign.candidate.id,
      '/decision-records': foreign.decision.id,
      '/deployment-records': foreign.deployment.id,
      '/outcome-signals': foreign.outcome.id,
    };
    for (const [path, id] of Object.entries(records)) {
      expect(await mine.client.read(path)).toMatchObject({
        data: [{ hubId: mine.hubId }],
        meta: { total: 1 },
      });
      expect(await mine.client.read(`${path}?hub_id=${theirs.hubId}`)).toMatchObject({
        data: [],
        meta: { total: 0 },
      });
      await mine.client.get(`${path}/${id}`).expect(404);
      await theirs.client.get(`${path}/${id}`).expect(200);
    }
    expect((await mine.client.read('/hubs')).data).toMatchObject([{ id: mine.hubId }]);
    expect((await mine.client.read(`/interaction-events?widget_id=${theirs.widgetId}`)).data).toEqual([]);
    await mine.client.get(`/hubs/${theirs.hubId}`).expect(404);
    await mine.client.get(`/requirement-candidates/${foreign.candidate.id}/trace`).expect(404);
  });

  test('writes none, by reference either, and learns nothing of that hub', async () => {
    const { widgetId, hubId } = theirs;
    const writes = {
      '/widgets': { hubId, name: 'W', widgetType: 'button' },
      '/interaction-events': theirs.event,
      '/interaction-events/batch': { events: [mine.event, theirs.event] },
      '/annotations': { widgetId, category: 'praise', body: 'B' },
      '/requirement-candidates': { widgetId, title: 'T' },
      '/decision-records': {
        requirementCandidateId: foreign.candidate.id,
        outcome: 'rejected',
        rationale: 'R',
      },
      '/deployment-records': { decisionRecordId: foreign.decision.id, version: '2' },
      '/outcome-signals': { deploymentRecordId: foreign.deployment.id, signalType: 'regressed' },
    };
    for (const [path, body] of Object.entries(writes)) {
      expect((await mine.client.post(path, body).expect(403)).text).not.toContain(theirs.slug);
    }
    await mine.client.patch(`/widgets/${widgetId}`, { name: 'Taken' }).expect(404);
    await mine.client
      .patch(`/requirement-candidates/${foreign.candidate.id}`, { title: 'Taken' })
      .expect(404);

    const annotationIds = [foreign.annotation.id];
    await mine.client
      .post('/requirement-candidates', { widgetId: mine.widgetId, title: 'T', annotationIds })
      .expect(422);
    await mine.client.patch(`/requirement-candidates/${own.candidate.id}`, { annotationIds }).expect(422);
    expect((await mine.client.read('/requirement-candidates')).data).toMatchObject([
      { annotationIds: [own.annotation.id] },
    ]);
    expect(await hub.count(`interaction_events WHERE hub_id IN ('${hubId}', '${mine.hubId}')`)).toBe(2);
  });

  test('with framework:read it sees them, and is told the scope that writing needs', async () => {
    const client = await hub.consumer(undefined, { hubCapabilityManifestId: mine.manifestId });
    await client.get(`/widgets/${theirs.widgetId}`).expect(200);
    const { body } = await client.patch(`/widgets/${theirs.widgetId}`, { name: 'Taken' }).expect(403);
    expect(body.required_scope).toBe(`hub:${theirs.slug}:write`);
  });

  test('with both read scopes it lists both hubs, and no third', async () => {
    await hub.tenant();
    const client = await hub.consumer([`hub:${mine.slug}:read`, `hub:${theirs.slug}:read`]);
    expect((await client.read('/widgets')).data.map(({ id }) => id)).toEqual([
      theirs.widgetId,
      mine.widgetId,
    ]);
  });
});

describe('keys', () => {
  const keysOf = async (fields = {}) =>
    `/api-consumers/${(await hub.admin.create('/api-consumers', { name: 'C', ...fields })).id}/api-keys`;

  test('are shown once, and stored as a hash and a prefix', async () => {
    const path = await keysOf();
    const { body, headers } = await hub.admin.post(path).expect(201);
    const { key, ...shown } = body;
    expect(key).toMatch(/^[0-9a-f]{64}$/);
    expect(shown).toMatchObject({
      keyPrefix: key.slice(0, 8),
      scopes: ['framework:read', 'framework:write'],
      lastUsedAt: null,
    });
    expect(await hub.admin.read(`~${headers.location}`)).toEqual(shown);
    const [row] = await hub.sql('SELECT * FROM api_keys WHERE id = $1', [shown.id]);
    expect(row.key_hash).toBe(createHash('sha256').update(key).digest('hex'));
    expect(JSON.stringify(row)).not.toContain(key);

    await clientOf(hub.url, key).get('/hubs').expect(200);
    expect((await hub.admin.read(path)).data).toMatchObject([{ lastUsedAt: expect.any(String) }]);
  });

  test('get only scopes that their consumer may hold', async () => {
    const [mine, theirs] = [await hub.tenant(), await hub.tenant()];
    const bound = await keysOf({ hubCapabilityManifestId: mine.manifestId });
    expect((await hub.admin.create(bound, {})).scopes).toEqual(['framework:read', `hub:${mine.slug}:write`]);
    for (const [path, scope, code] of [
      [bound, 'framework:write', 'scope_not_allowed'],
      [bound, `hub:${theirs.slug}:write`, 'scope_not_allowed'],
      [await keysOf(), `hub:${mine.slug}:write`, 'scope_not_allowed'],
      [bound, 'hub:nowhere:read', 'unknown_hub'],
      [bound, 'root', 'validation_error'],
    ]) {
      expect((await hub.admin.post(path, { scopes: [scope] })).body.code).toBe(code);
    }
  });

  test('lose a write scope when their consumer may no longer hold it', async () => {
    const { client, manifestId, event } = await hub.tenant();
    const reporter = await hub.consumer();
    await hub.admin
      .patch(`/api-consumers/${reporter.consumerId}`, { hubCapabilityManifestId: manifestId })
      .expect(200);
    await reporter.post('/interaction-events', event).expect(403);
    await client.post('/interaction-events', event).expect(201);
    await hub.admin.patch(`/hub-capability-manifests/${manifestId}`, { status: 'retired' }).expect(200);
    await client.post('/interaction-events', event).expect(403);
  });

  test('stop when they expire', async () => {
    const path = await keysOf();
    await hub.admin.post(path, { expiresAt: '2020-01-01T00:00:00Z' }).expect(400);
    const { id, key, expiresAt } = await hub.admin.create(path, { expiresAt: '2999-01-01T02:00:00+02:00' });
    expect(expiresAt).toBe('2999-01-01T00:00:00.000Z');
    await clientOf(hub.url, key).get('/hubs').expect(200);
    await hub.sql('UPDATE api_keys SET expires_at = now() WHERE id = $1', [id]);
    await clientOf(hub.url, key).get('/hubs').expect(401);
  });
});

test('a consumer has default limits, which a tier presets and a request overrides', async () => {
  const consumer = await hub.admin.create('/api-consumers', { name: 'C' });
  const limitsAfter = async (changes) => {
    const { body } = await hub.admin.patch(`/api-consumers/${consumer.id}`, changes).expect(200);
    return [body.rateLimitPerMinute, body.burst, body.quotaPerDay];
  };
  expect(consumer.quotaResetsAt).toMatch(/T00:00:00.000Z$/);
  expect(await limitsAfter({})).toEqual([60, null, 10_000]);
  expect(await limitsAfter({ tier: 'pro' })).toEqual([500, 750, 10_000]);
  expect(await limitsAfter({ tier: 'mobile', burst: 999 })).toEqual([200, 999, 10_000]);
  expect(await limitsAfter({ rateLimitPerMinute: null })).toEqual([null, null, 10_000]);
  expect(await limitsAfter({ tier: 'internal' })).toEqual([null, null, null]);
  expect(await limitsAfter({ tier: 'pro' })).toEqual([500, 750, 10_000]);
  await hub.admin.patch(`/api-consumers/${consumer.id}`, { rateLimitPerMinute: 10, burst: 5 }).expect(400);
});
