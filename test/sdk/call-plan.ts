import { sdkMethods } from '../../codegen/sdk-method.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { createChain } from '../support/access.js';
import { until } from '../support/wait.js';
import { answering, subscribe } from '../support/webhooks.js';

/** A call that must succeed for every method of an SDK: the contract's own examples, with ids that exist. */
export async function planEveryCall(hub, unique) {
  const tenant = await hub.tenant();
  const { admin } = hub;
  const { hubId, widgetId, client } = tenant;
  const receiver = await subscribe(admin, { hubId, answer: answering(500), retrySchedule: [] });
  const chain = await createChain(tenant);
  await admin.patch(`/requirement-candidates/${chain.candidate.id}`, {
    metric: { eventType: 'clicked', goal: 'up' },
  });
  const draft = await admin.create('/hub-capability-manifests', { hubId });
  const page = await admin.create('/publishable-keys', { hubId, allowedOrigins: [] });
  const idOf = {
    'publishable-keys': page.id,
    hubs: hubId,
    'hub-capability-manifests': draft.id,
    widgets: widgetId,
    'interaction-events': chain.event.id,
    annotations: chain.annotation.id,
    'requirement-candidates': chain.candidate.id,
    'decision-records': chain.decision.id,
    'deployment-records': chain.deployment.id,
    'outcome-signals': chain.outcome.id,
    'api-consumers': client.consumerId,
    'api-keys': client.keyId,
    operators: (
      await admin.create('/operators', {
        email: `${unique}@made.test`,
        password: 'a long password',
        role: 'developer',
      })
    ).id,
    'event-type-usage': (await until(async () => (await admin.read('/event-type-usage')).data[0])).id,
    'audit-logs': (await admin.read('/audit-logs')).data[0].id,
    'webhook-subscriptions': receiver.id,
    'webhook-deliveries': (await receiver.attempts(1))[0].id,
    'dead-letters': (await receiver.deadLetters(1))[0].id,
  };
  const real = {
    hubId,
    widgetId,
    slug: unique,
    email: `${unique}@called.test`,
    targetUrl: receiver.url,
    scopes: ['framework:read'],
    declaredEventTypes: [],
    since: '2999-01-01T00:00:00Z',
    annotationIds: [chain.annotation.id],
    requirementCandidateId: chain.candidate.id,
    decisionRecordId: chain.decision.id,
    deploymentRecordId: chain.deployment.id,
    hubCapabilityManifestId: tenant.manifestId,
    events: [tenant.event],
    visitorId: unique,
    client_id: client.consumerId,
    client_secret: client.key,
    name: unique,
  };

  const calls = sdkMethods(readGeneratedContract()).flatMap(({ id, path, method, spec, body, iterator }) => {
    const example = Object.entries(spec.requestBody?.content[body.mediaType].example ?? {});
    const args = Object.fromEntries(example.map(([name, value]) => [name, real[name] ?? value]));
    if (path.includes('{id}')) args.id = idOf[path.split('/')[1]];
    if (path.includes('{name}')) args.name = unique;
    if (id === 'collect') args.key = page.key;
    if (path.includes('{version}')) args.version = 1;
    return [{ id, method, args }, ...(iterator ? [{ id: iterator.id, method, args }] : [])];
  });
  // Deletions go last, from the leaves up.
  return [
    ...calls.filter(({ method }) => method !== 'delete'),
    ...calls.filter(({ method }) => method === 'delete').reverse(),
  ];
}
