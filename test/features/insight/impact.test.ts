import { expect, test } from '@jest/globals';
import { measureNext } from '../../../server/features/insight/measure.js';
import { connect } from '../../../server/platform/database/db.js';
import { startHub, useHub } from '../../support/hub.js';
import { times, until } from '../../support/wait.js';

const hub = useHub();
const DAY = 86_400_000;
const METRIC = { eventType: 'submitted', perEventType: 'viewed', goal: 'up' };

/** A deployment, and on each of the days around it 200 views and as many submissions as `submitted` says. */
async function deployed(daysAgo, submitted, metric = METRIC) {
  const { client, hubId, widgetId } = await hub.tenant();
  const at = Date.now() - daysAgo * DAY;
  const candidate = await client.create('/requirement-candidates', {
    widgetId,
    title: 'T',
    annotationIds: [],
    metric,
  });
  const decision = await client.create('/decision-records', {
    requirementCandidateId: candidate.id,
    outcome: 'accepted',
    rationale: 'R',
  });
  const deploy = (version, ms) =>
    client.create('/deployment-records', {
      decisionRecordId: decision.id,
      version,
      deployedAt: new Date(ms).toISOString(),
    });
  const { id } = await deploy('1', at);
  const fill = (numbers) =>
    hub.sql(
      `INSERT INTO interaction_events (hub_id, widget_id, event_type, occurred_at)
       SELECT $1, $2, type, $3::timestamptz + (day - 8) * interval '24 hours'
       FROM unnest($4::int[]) WITH ORDINALITY AS days (submitted, day),
            LATERAL (VALUES ('viewed', 200), ('submitted', submitted)) AS types (type, count), generate_series(1, count)`,
      [hubId, widgetId, new Date(at), numbers],
    );
  await fill(submitted);
  return {
    client,
    id,
    at,
    candidate,
    deploy,
    fill,
    impact: () => client.read(`/deployment-records/${id}/impact`),
  };
}

const BETTER = [19, 21, 20, 18, 22, 20, 20, 24, 26, 25, 25, 27, 23, 25];

test('a deployment is measured over the days around it, and others on its widget are named', async () => {
  const { impact, deploy, at, client, candidate } = await deployed(8, BETTER);
  await deploy('near', at + DAY);
  await deploy('far', at - 8 * DAY);
  const found = await impact();
  expect(found).toMatchObject({
    before: { count: 140, per: 1400, value: 0.1 },
    after: { count: 175, per: 1400, value: 0.125 },
    change: expect.closeTo(0.25),
    verdict: 'improved',
    otherDeployments: [{ version: 'near' }],
  });
  expect(found.days.map(({ count }) => count)).toEqual(BETTER);

  const patch = (metric) => client.patch(`/requirement-candidates/${candidate.id}`, { metric });
  await patch({ eventType: 'submitted', goal: 'down', windowDays: 3 }).expect(200);
  expect(await impact()).toMatchObject({ after: { count: 75, per: null, value: 25 }, verdict: 'regressed' });
  await patch({ ...METRIC, eventType: 'submited' }).expect(422);
  await patch({ ...METRIC, windowDays: 2 }).expect(400);
  await patch(null).expect(200);
  await client.get(`/deployment-records/${found.otherDeployments[0].id}/impact`).expect(409);
});

test("an open window is too early, an empty one has no data, and another hub's is not found", async () => {
  const [early, empty] = [await deployed(1.5, BETTER.slice(0, 9)), await deployed(8, [])];
  expect(await early.impact()).toMatchObject({ verdict: 'too_early', interval: null, days: { length: 9 } });
  expect(await empty.impact()).toMatchObject({ verdict: 'no_data', change: null });
  await empty.client.get(`/deployment-records/${early.id}/impact`).expect(404);
});

test('a verdict is recorded once, by any number of workers, and events that come late still give one', async () => {
  const [ready, late, open] = [await deployed(8, BETTER), await deployed(8, []), await deployed(2, BETTER)];
  const outcomes = async ({ client }) => (await client.read('/outcome-signals')).data;
  const worker = await startHub({ worker: true, env: { DATABASE_URL: hub.databaseUrl } });
  await until(
    async () =>
      (await outcomes(ready)).length > 0 &&
      hub.count(`measurement_tries WHERE deployment_record_id = '${late.id}'`),
  ).finally(worker.stop);

  await late.fill(times(14, (day) => 20 + (day % 3)));
  const database = connect(hub.databaseUrl, 4);
  const later = new Date(Date.now() + 3_600_000);
  await Promise.all(
    times(4, async () => {
      while (await measureNext(database, later));
    }),
  ).finally(() => database.close());
  expect([await outcomes(ready), await outcomes(late), await outcomes(open)]).toMatchObject([
    [{ source: 'measured', signalType: 'improved', value: expect.closeTo(0.25) }],
    [{ source: 'measured', signalType: 'neutral' }],
    [],
  ]);
});

test('an annotation is new until it is cited or dismissed', async () => {
  const [{ client, widgetId }, other] = [await hub.tenant(), await hub.tenant()];
  const [cited, dismissed, left] = await Promise.all(
    times(3, () => client.create('/annotations', { widgetId, category: 'defect', body: 'x' })),
  );
  await client.create('/requirement-candidates', { widgetId, title: 'T', annotationIds: [cited.id] });
  await other.client.patch(`/annotations/${left.id}`, { status: 'dismissed' }).expect(404);
  await client.patch(`/annotations/${dismissed.id}`, { status: 'dismissed' }).expect(200);
  for (const [status, { id }] of Object.entries({ triaged: cited, dismissed, new: left }))
    expect((await client.read(`/annotations?status=${status}`)).data).toMatchObject([{ id, status }]);
  expect((await client.patch(`/annotations/${cited.id}`, { status: 'new' })).body.status).toBe('triaged');
});
