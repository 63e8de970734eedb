import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { tablesHolding } from '../support/dump.js';
import { serverEnv, spawnServer } from '../support/process.js';
import { times } from '../support/wait.js';
import { LOOPBACK, subscribe } from '../support/webhooks.js';
import { createWebsite, event, remark } from '../support/website.js';

// A process of its own, so that its log can be searched.
let server, hub;
beforeAll(async () => {
  const databaseUrl = await createDatabase();
  server = await spawnServer({ ...serverEnv(databaseUrl), ...LOOPBACK, IHF_LOG_LEVEL: 'debug' });
  hub = accessTo(server.url, databaseUrl);
});
afterAll(() => server.stop());

const click = ({ widgetId }, context?) => ({ widgetId, eventType: 'clicked', context });
const comment = ({ widgetId }, context?) => ({ widgetId, category: 'defect', body: 'Slow', context });

/** Sends a context, which is JSON text, through each of the five ways to store a record. */
async function sendEverywhere(site, json) {
  const text = (body) => JSON.stringify(body).replaceAll('"CONTEXT"', () => json);
  const post = (path, body) => site.client.postRaw(path, text(body)).set('Idempotency-Key', randomUUID());
  const context = 'CONTEXT';
  return [
    await post('/interaction-events', click(site, context)),
    await post('/interaction-events/batch', { events: [click(site, context)] }),
    await post('/annotations', comment(site, context)),
    await site.send(text({ events: [event({ context })], annotations: [remark({ context })] })),
  ];
}

async function storedContexts({ client }) {
  const lists = ['/interaction-events', '/annotations'].map((path) => client.read(`${path}?fields=context`));
  return (await Promise.all(lists)).flatMap(({ data }) => data.map(({ context }) => context));
}

describe('a context', () => {
  test('is read back wherever its record appears', async () => {
    const site = await createWebsite(hub);
    const { client } = site;
    const receiver = await subscribe(client, { additionalEventTypes: ['annotation.created'] });
    const context = { plan: 'pro', seats: 5, trial: false };
    const [single, , annotation] = await sendEverywhere(site, JSON.stringify(context));
    const candidate = await client.create('/requirement-candidates', {
      widgetId: site.widgetId,
      title: 'Make it faster',
      description: 'It is slow.',
      annotationIds: [annotation.body.id],
    });
    await receiver.attempts(5);
    const exported = async (path) => (await client.get(path).buffer().expect(200)).text.trim();
    const records = [
      single.body,
      annotation.body,
      await client.read(`/interaction-events/${single.body.id}`),
      ...(await client.read('/events')).data.slice(0, 5).map(({ data }) => data),
      ...receiver.bodies().map(({ data }) => data),
      ...(await client.read(`/requirement-candidates/${candidate.id}/trace`)).annotations,
      ...(await exported('/interaction-events/export')).split('\n').map((line) => JSON.parse(line)),
    ];
    expect(records.map((record) => record.context)).toEqual(times(17, () => context));
    expect(await storedContexts(site)).toEqual(times(5, () => context));

    const [header, row] = (await exported('/annotations/export?format=csv')).split('\r\n');
    expect(header).toMatch(/,metadata,visitorId,status,createdAt,context$/);
    expect(row).toMatch(/Z,"\{""plan"":""pro"",""seats"":5,""trial"":false\}"$/);
    await client.delete(receiver.path);
  });

  test('that is empty or left out takes no space, and reads as an empty object', async () => {
    const site = await createWebsite(hub);
    await sendEverywhere(site, '{}');
    const replies = [
      await site.client.create('/interaction-events', click(site)),
      await site.client.create('/annotations', comment(site)),
    ];
    expect([...replies.map(({ context }) => context), ...(await storedContexts(site))]).toEqual(
      times(9, () => ({})),
    );
    for (const table of ['interaction_events', 'annotations'])
      expect(await hub.count(`${table} WHERE hub_id = '${site.hubId}' AND context IS NOT NULL`)).toBe(0);
  });

  test('keeps any keys and values within its bounds', async () => {
    const text = (maxLength) =>
      fc
        .string({ unit: 'binary', minLength: 1, maxLength, size: 'max' })
        .filter((each) => !each.includes('\0'));
    const keys = fc.oneof(text(64), fc.constantFrom('__proto__', 'constructor', 'toJSON', 'metadata', 'a.b'));
    const numbers = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
    const entries = fc.uniqueArray(fc.tuple(keys, fc.oneof(text(256), numbers, fc.boolean())), {
      maxLength: 20,
      selector: ([key]) => key,
    });
    const largest = times(20, (index) => ['😀'.repeat(62) + String(10 + index), '😀'.repeat(256)]);
    const odd = [
      ['__proto__', 'x'],
      ['empty', ''],
      ['huge', 1e308],
    ];
    await fc.assert(
      fc.asyncProperty(entries, async (sent) => {
        const site = await createWebsite(hub);
        await sendEverywhere(site, JSON.stringify(Object.fromEntries(sent)));
        const stored = await storedContexts(site);
        expect(stored.map((context) => new Map(Object.entries(context)))).toEqual(
          times(5, () => new Map(sent)),
        );
      }),
      { numRuns: 12, examples: [[largest], [odd]] as never },
    );
  });

  test.each([
    [JSON.stringify({ ...times(21, () => 1) }), 'context must not have more than 20 properties.'],
    [`{"${'k'.repeat(65)}": 1}`, 'context has a key that must not have more than 64 characters.'],
    ['{"": 1}', 'context has a key that must not be empty.'],
    [`{"a/b~": "${'v'.repeat(257)}"}`, 'context.a/b~ must not have more than 256 characters.'],
    ['{"plan": null}', 'context.plan must be a string or a number or a boolean.'],
    ['{"__proto__": {"plan": 1}}', 'context.__proto__ must be a string or a number or a boolean.'],
    ['["pro"]', 'context must be an object.'],
  ])('out of bounds is refused with its cause (%#)', async (json, cause) => {
    const site = await createWebsite(hub);
    const [single, batch, annotation, collected] = await sendEverywhere(site, json);
    expect([single, batch, annotation].map(({ status, body }) => [status, body.error])).toEqual([
      [400, cause],
      [400, expect.stringContaining(`events[0].${cause}`)],
      [400, cause],
    ]);
    expect(collected.body.refused.map(({ error }) => error)).toEqual([cause, cause]);
    expect(await storedContexts(site)).toEqual([]);
  });

  test('never gets an email address or a phone number into a row, a reply or the log', async () => {
    const site = await createWebsite(hub);
    const replies = await sendEverywhere(
      site,
      '{"email": "needle47@shop.test", "EMail": true, "Phone": 474747474747, "phones": 2}',
    );
    expect(await storedContexts(site)).toEqual(
      times(5, () => ({ email: '***', EMail: '***', Phone: '***', phones: 2 })),
    );
    for (const json of [
      '{"phone": 4747474747474747474747}',
      '{"email": {"needle47": 1, "needle47": 2}}',
      `{"email": "${'needle47'.repeat(40)}"}`,
      '{"email": needle47}',
    ])
      replies.push(...(await sendEverywhere(site, json)));
    expect(await storedContexts(site)).toHaveLength(5);
    expect(
      [server.stderr, ...replies.map(({ text }) => text)].filter((text) =>
        /needle47|474747474747/.test(text),
      ),
    ).toEqual([]);
    expect([await tablesHolding(hub, 'needle47'), await tablesHolding(hub, '474747474747')]).toEqual([
      [],
      [],
    ]);
  });

  test("is matched by a subscription's filter, in which a dot belongs to the key", async () => {
    const site = await createWebsite(hub);
    const filter = { 'context.app.version': 2 };
    const receiver = await subscribe(site.client, { additionalEventTypes: ['annotation.created'], filter });
    for (const json of ['{}', '{"app.version": "2"}', '{"app.version": 2}']) await sendEverywhere(site, json);
    await receiver.attempts(5);
    expect(receiver.bodies().map(({ data }) => data.context)).toEqual(times(5, () => ({ 'app.version': 2 })));
    await site.client.delete(receiver.path);
  });
});
