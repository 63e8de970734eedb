import { expect, test } from '@jest/globals';
import { createChain } from '../support/access.js';
import { useHub } from '../support/hub.js';
import { times } from '../support/wait.js';

const hub = useHub();

test('goes from a hub to an outcome, and traces it back', async () => {
  const tenant = await hub.tenant();
  const { annotation, candidate, decision, deployment, outcome } = await createChain(tenant);
  await createChain(tenant);

  expect(candidate.status).toBe('open');
  expect(await tenant.client.read(`/requirement-candidates/${candidate.id}/trace`)).toEqual({
    requirementCandidate: { ...candidate, status: 'accepted' },
    annotations: [{ ...annotation, status: 'triaged' }],
    decisionRecords: [decision],
    deploymentRecords: [deployment],
    outcomeSignals: [outcome],
  });
});

test('every create names a Location that shows the same record, which its list has too', async () => {
  const tenant = await hub.tenant();
  const { hubId, widgetId } = tenant;
  const { candidate, decision, deployment } = await createChain(tenant);
  const bodies = {
    '/hubs': { slug: 'located', name: 'Located' },
    '/widget-types': { name: 'slider' },
    '/event-types': { name: 'cart.emptied', ownerHubId: hubId, description: 'Gone' },
    '/annotation-categories': { name: 'wording' },
    '/policy-scopes': { name: 'eu_only' },
    '/hub-capability-manifests': { hubId, declaredEventTypes: ['slid'] },
    '/widgets': { hubId, name: 'Volume', widgetType: 'slider', policyScope: 'eu_only' },
    '/interaction-events': { ...tenant.event, viewContext: '/a', metadata: { a: [1, null] } },
    '/annotations': { widgetId, category: 'wording', body: ' Zoë said:\r\n"no" 👎 ' },
    '/requirement-candidates': { widgetId, title: 'T', description: 'D' },
    '/decision-records': { requirementCandidateId: candidate.id, outcome: 'deferred', rationale: 'Later' },
    '/deployment-records': {
      decisionRecordId: decision.id,
      version: '2',
      deployedAt: '2026-01-02T03:04:05.123456Z',
    },
    '/outcome-signals': {
      deploymentRecordId: deployment.id,
      signalType: 'neutral',
      value: 0.30000000000000004,
    },
    '/api-consumers': { name: '2026-01-02T03:04:05+02:00' },
  };
  for (const [path, sent] of Object.entries(bodies)) {
    const { body, headers } = await hub.admin.post(path, sent).expect(201);
    expect(body).toMatchObject(sent);
    expect(await hub.admin.read(`~${headers.location}`)).toEqual(body);
    expect((await hub.admin.read(path)).data[0]).toEqual(body);
  }
});

test("a candidate's status follows its latest decision, also when decisions race", async () => {
  const { client, widgetId } = await hub.tenant();
  const { id } = await client.create('/requirement-candidates', { widgetId, title: 'T' });
  const outcomes = ['accepted', 'rejected', 'deferred'];
  await Promise.all(
    times(12, (n) =>
      client.create('/decision-records', {
        requirementCandidateId: id,
        outcome: outcomes[n % 3],
        rationale: 'R',
      }),
    ),
  );
  const [latest] = (await client.read(`/decision-records?requirement_candidate_id=${id}`)).data;
  expect((await client.read(`/requirement-candidates?status=${latest.outcome}`)).data).toMatchObject([
    { id },
  ]);
});

test('only an accepted decision can be deployed', async () => {
  const { client, widgetId } = await hub.tenant();
  const candidate = await client.create('/requirement-candidates', { widgetId, title: 'T' });
  const decision = await client.create('/decision-records', {
    requirementCandidateId: candidate.id,
    outcome: 'rejected',
    rationale: 'No',
  });
  const { body } = await client
    .post('/deployment-records', { decisionRecordId: decision.id, version: '1' })
    .expect(422);
  expect(body).toMatchObject({ code: 'decision_not_accepted', value: decision.id });
});

test.each([
  ['/widgets', 'hubId', 'unknown_hub', { name: 'W', widgetType: 'button' }],
  ['/hub-capability-manifests', 'hubId', 'unknown_hub', {}],
  ['/event-types', 'ownerHubId', 'unknown_hub', { name: 'orphaned' }],
  ['/interaction-events', 'widgetId', 'unknown_widget', { eventType: 'clicked' }],
  ['/annotations', 'widgetId', 'unknown_widget', { category: 'praise', body: 'B' }],
  [
    '/decision-records',
    'requirementCandidateId',
    'unknown_requirement_candidate',
    { outcome: 'accepted', rationale: 'R' },
  ],
  ['/deployment-records', 'decisionRecordId', 'unknown_decision_record', { version: '1' }],
  ['/outcome-signals', 'deploymentRecordId', 'unknown_deployment_record', { signalType: 'neutral' }],
  ['/api-consumers', 'hubCapabilityManifestId', 'unknown_manifest', { name: 'C' }],
])('POST %s with an unknown %s is %s', async (path, field, code, rest) => {
  const value = crypto.randomUUID();
  expect((await hub.admin.post(path, { [field]: value, ...rest }).expect(422)).body).toMatchObject({
    code,
    value,
  });
});

test('PATCH changes the fields that it names, and no others', async () => {
  const tenant = await hub.tenant();
  const { client, widgetId, hubId } = tenant;
  const { candidate, annotation } = await createChain(tenant);
  const second = await client.create('/annotations', { widgetId, category: 'defect', body: 'B' });

  await client.patch(`/widgets/${widgetId}`, { policyScope: 'public' }).expect(200);
  expect((await client.patch(`/widgets/${widgetId}`, { name: 'Buy' })).body).toMatchObject({
    name: 'Buy',
    policyScope: 'public',
  });
  expect((await client.patch(`/widgets/${widgetId}`, { policyScope: null })).body.policyScope).toBeNull();
  await client.patch(`/widgets/${widgetId}`, { hubId }).expect(400);

  const annotationIds = [second.id, annotation.id];
  const changed = await client.patch(`/requirement-candidates/${candidate.id}`, {
    annotationIds: [...annotationIds, second.id.toUpperCase()],
  });
  expect(changed.body).toMatchObject({ title: 'Faster', annotationIds });
  expect((await hub.admin.patch(`/hubs/${hubId}`, { name: 'New' })).body).toMatchObject({
    name: 'New',
    slug: tenant.slug,
  });
  await hub.admin.patch(`/hubs/${hubId}`, {}).expect(200);
  await hub.admin.patch(`/hubs/${crypto.randomUUID()}`, { name: 'New' }).expect(404);
});

test('of two hubs with one slug, one is created', async () => {
  const replies = await Promise.all(times(5, () => hub.admin.post('/hubs', { slug: 'twin', name: 'Twin' })));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409]);
});
