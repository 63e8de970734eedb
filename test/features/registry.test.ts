import { describe, expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { times } from '../support/wait.js';

const hub = useHub();
const names = async (path) => (await hub.anonymous.read(path)).data.map(({ name }) => name);

test('an unregistered type gets a 422 that says where to look, until it is registered', async () => {
  const { client, event } = await hub.tenant();
  expect(
    (await client.post('/interaction-events', { ...event, eventType: 'clickd' }).expect(422)).body,
  ).toMatchObject({
    error: 'Unregistered event type',
    code: 'unregistered_event_type',
    value: 'clickd',
    registry: '/api/v2/event-types',
    suggestion: 'clicked',
    retryable: false,
  });
  const far = { ...event, eventType: 'teleported' };
  expect((await client.post('/interaction-events', far).expect(422)).body).not.toHaveProperty('suggestion');
  await client.get('/interaction-events?event_type=teleported').expect(422);
  await hub.admin.create('/event-types', { name: 'teleported' });
  await client.create('/interaction-events', far);
  expect((await client.read('/interaction-events?event_type=teleported')).data).toMatchObject([far]);
});

test('each registry has a code of its own', async () => {
  const { client, hubId, widgetId } = await hub.tenant();
  const refusal = async (path, body) => (await client.post(path, body).expect(422)).body;
  expect(await refusal('/widgets', { hubId, name: 'W', widgetType: 'DataTable' })).toMatchObject({
    code: 'unregistered_widget_type',
    suggestion: 'data-table',
  });
  expect(await refusal('/widgets', { hubId, name: 'W', widgetType: 'form', policyScope: 'x' })).toMatchObject(
    { code: 'unregistered_policy_scope' },
  );
  expect(await refusal('/annotations', { widgetId, category: 'rant', body: 'B' })).toMatchObject({
    code: 'unregistered_annotation_category',
    registry: '/api/v2/annotation-categories',
  });
});

test('a badly formed name is refused with a good one', async () => {
  const { body } = await hub.admin.post('/event-types', { name: 'Button Clicked' }).expect(400);
  expect(body.suggestion).toBe('button-clicked');
  expect(body.details.fields.name[0]).toContain('did you mean button-clicked?');
  for (const name of ['', '-a', 'a--b', 'a\n', 'é', 'a'.repeat(65)])
    await hub.admin.post('/event-types', { name }).expect(400);
});

test.each(['data-table', 'data_table', 'data.table', 'datatable'])(
  '%s is refused beside data-table',
  async (name) => {
    expect((await hub.admin.post('/widget-types', { name }).expect(409)).body.error).toContain('data-table');
  },
);

test('a retired type is read but not written, and a deprecated one still works', async () => {
  const { client, widgetId } = await hub.tenant();
  const event = { widgetId, eventType: 'shaken' };
  await hub.admin.create('/event-types', { name: 'shaken', status: 'deprecated', description: 'Kept' });
  await client.create('/interaction-events', event);
  expect((await hub.admin.patch('/event-types/shaken', { status: 'retired' })).body.description).toBe('Kept');

  expect((await client.post('/interaction-events', event).expect(422)).body).toMatchObject({
    code: 'retired_type',
    value: 'shaken',
  });
  expect((await client.read('/interaction-events?event_type=shaken')).data).toHaveLength(1);
  expect((await hub.anonymous.read('/openapi.json')).components.schemas.EventType.enum).toContain('shaken');
  await hub.admin.delete('/event-types/shaken').expect(405);
});

test('topics are listed apart, and can be neither submitted nor changed', async () => {
  const { client, widgetId } = await hub.tenant();
  expect(await names('/event-types?kind=topic')).toHaveLength(6);
  expect(await names('/event-types')).not.toContain('annotation.created');
  expect((await hub.anonymous.read('/openapi.json')).components.schemas.EventType.enum).not.toContain(
    'annotation.created',
  );
  await client.post('/interaction-events', { widgetId, eventType: 'annotation.created' }).expect(422);
  await hub.admin.patch('/event-types/annotation.created', { status: 'retired' }).expect(409);
});

test('a registry is listed whole', async () => {
  await hub.sql(
    `INSERT INTO policy_scope_registry (name) SELECT 'zone-' || n FROM generate_series(1, 300) n`,
  );
  expect((await hub.anonymous.read('/policy-scopes')).meta).toMatchObject({ total: 303, next_cursor: null });
  expect(await names('/policy-scopes')).toHaveLength(303);
});

describe('activating a manifest', () => {
  const draft = (hubId, declared) => hub.admin.create('/hub-capability-manifests', { hubId, ...declared });
  const activate = ({ id }) => hub.admin.post(`/hub-capability-manifests/${id}/activate`);

  test('registers its new names, retires the last one and moves the consumers', async () => {
    const { client, hubId, manifestId, widgetId } = await hub.tenant({ declaredEventTypes: ['old-way'] });
    const next = await draft(hubId, {
      declaredEventTypes: ['new-way', 'clicked'],
      declaredWidgetTypes: ['dial'],
    });
    expect(await names('/event-types')).not.toContain('new-way');

    expect((await activate(next).expect(200)).body.status).toBe('active');
    await activate(next).expect(200);
    expect(await names(`/widget-types?owner_hub_id=${hubId}`)).toEqual(['dial']);
    expect((await hub.admin.read('/event-types/clicked')).ownerHubId).toBeNull();
    expect((await hub.admin.read(`/hub-capability-manifests/${manifestId}`)).status).toBe('retired');
    expect((await hub.admin.read(`/api-consumers/${client.consumerId}`)).hubCapabilityManifestId).toBe(
      next.id,
    );

    await client.create('/interaction-events', { widgetId, eventType: 'new-way' });
    await client.create('/interaction-events', { widgetId, eventType: 'viewed' });
    const { body } = await client.post('/interaction-events', { widgetId, eventType: 'old-way' }).expect(422);
    expect(body).toMatchObject({ code: 'event_type_not_in_manifest', value: 'old-way' });
    await activate({ id: manifestId }).expect(409);
    await hub.admin.post('/api-consumers', { name: 'Late', hubCapabilityManifestId: manifestId }).expect(409);
    await hub.admin.patch(`/hub-capability-manifests/${next.id}`, { declaredEventTypes: [] }).expect(409);
  });

  test('changes nothing if one name cannot be had', async () => {
    await hub.tenant({ declaredEventTypes: ['theirs'] });
    const { hubId, manifestId } = await hub.tenant();
    for (const declaredEventTypes of [['theirs'], ['click-ed'], ['a-b', 'a_b'], ['annotation.created']]) {
      await activate(await draft(hubId, { declaredWidgetTypes: ['unborn'], declaredEventTypes })).expect(409);
    }
    expect(await names('/widget-types')).not.toContain('unborn');
    expect((await hub.admin.read(`/hub-capability-manifests/${manifestId}`)).status).toBe('active');
  });

  test('gives a contested name to one hub', async () => {
    const tenants = await Promise.all(times(4, () => hub.tenant()));
    const drafts = await Promise.all(
      tenants.map(({ hubId }) => draft(hubId, { declaredEventTypes: ['contested'] })),
    );
    expect((await Promise.all(drafts.map(activate))).map(({ status }) => status).sort()).toEqual([
      200, 409, 409, 409,
    ]);
  });
});
