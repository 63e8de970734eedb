import { randomBytes } from 'node:crypto';
import { clientOf } from './client.js';
import { runSql } from './database.js';
import { ADMIN_KEY } from './process.js';

/** Clients and shortcuts for a running hub. */
export function accessTo(url, databaseUrl) {
  const admin = clientOf(url, ADMIN_KEY);
  const sql = (text, values?) => runSql(databaseUrl, text, values);

  /** A client with a new key of a new consumer, which has no limits unless `fields` say so. */
  async function consumer(scopes?, fields = {}) {
    const { id } = await admin.create('/api-consumers', { name: 'Test', tier: 'internal', ...fields });
    const key = await admin.create(`/api-consumers/${id}/api-keys`, { scopes });
    return { ...clientOf(url, key.key), consumerId: id, keyId: key.id };
  }

  /** A hub with an active manifest, a widget, and a client that may read and write that hub only. */
  async function tenant(declared = {}) {
    const slug = `hub-${randomBytes(4).toString('hex')}`;
    const { id: hubId } = await admin.create('/hubs', { slug, name: slug });
    const manifest = await admin.create('/hub-capability-manifests', {
      hubId,
      status: 'active',
      ...declared,
    });
    const client = await consumer([`hub:${slug}:read`, `hub:${slug}:write`], {
      hubCapabilityManifestId: manifest.id,
    });
    const { id: widgetId } = await admin.create('/widgets', { hubId, name: 'Pay', widgetType: 'button' });
    return {
      slug,
      hubId,
      manifestId: manifest.id,
      widgetId,
      client,
      event: { widgetId, eventType: 'clicked' },
    };
  }

  const count = async (from) => (await sql(`SELECT count(*)::int FROM ${from}`))[0].count;
  return { url, databaseUrl, admin, anonymous: clientOf(url), sql, count, consumer, tenant };
}

/** One record of each kind, from event to outcome. */
export async function createChain({ client, widgetId, event: sent }) {
  const event = await client.create('/interaction-events', sent);
  const annotation = await client.create('/annotations', { widgetId, category: 'ux-friction', body: 'Slow' });
  const candidate = await client.create('/requirement-candidates', {
    widgetId,
    title: 'Faster',
    annotationIds: [annotation.id],
  });
  const decision = await client.create('/decision-records', {
    requirementCandidateId: candidate.id,
    outcome: 'accepted',
    rationale: 'Yes',
  });
  const deployment = await client.create('/deployment-records', {
    decisionRecordId: decision.id,
    version: '1.0',
  });
  const outcome = await client.create('/outcome-signals', {
    deploymentRecordId: deployment.id,
    signalType: 'improved',
    value: 0.1,
  });
  return { event, annotation, candidate, decision, deployment, outcome };
}
