import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { tablesHolding } from '../support/dump.js';
import { useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { times, until } from '../support/wait.js';
import { codesOf, createWebsite, event, remark } from '../support/website.js';

const hub = useHub();
const pair = (anonymousId, visitorId) => ({ anonymousId, visitorId });

async function website(fields = {}) {
  const site = await createWebsite(hub, { rateLimitPerMinute: 100_000, ...fields });
  const { client, hubId } = site;
  return {
    ...site,
    visit: (...ids) => site.send({ events: ids.map((visitorId) => event({ visitorId })) }).expect(200),
    link: (anonymousId, visitorId) => client.post('/visitor-links', { hubId, anonymousId, visitorId }),
    erase: (visitorId) => client.post('/erasures', { hubId, visitorId }).expect(201),
    idsOf: async (id, list = 'interaction-events') =>
      (await client.read(`/${list}?visitor_id=${encodeURIComponent(id)}`)).data
        .map(({ visitorId }) => visitorId)
        .sort(),
    visitors: async (query = '', list = 'interaction-events') =>
      (await client.read(`/${list}/counts?visitors=true${query}`)).data[0].visitors,
    storedIds: async () =>
      (await hub.sql('SELECT external_id FROM visitors WHERE hub_id = $1 ORDER BY 1', [hubId])).map(
        (row) => row.external_id,
      ),
  };
}

const untilSomeoneWaits = () =>
  until(() => hub.count(`pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()`));

describe('a link', () => {
  test('makes 30 browsers of which 5 sign in 30 visitors', async () => {
    const site = await website();
    await site.visit(...times(30, (n) => `browser-${n}`));
    await site
      .send({
        links: times(5, (n) => pair(`browser-${n}`, `user-${n}`)),
        events: times(5, (n) => event({ visitorId: `user-${n}` })),
      })
      .expect(200, { accepted: 10, refused: [] });
    expect([await site.visitors(), await site.visitors('&group_by=event_type')]).toEqual([30, 30]);
  });

  test('joins earlier and later records by either id, in its own hub only', async () => {
    const [site, other] = [await website(), await website()];
    await other.visit('phone', 'ann');
    await site.visit('phone', 'stranger');
    await site.send({ annotations: [remark({ visitorId: 'phone' }), remark({ visitorId: 'ann' })] });
    await site.link('phone', 'ann').expect(201, { hubId: site.hubId, ...pair('phone', 'ann') });
    await site.link('laptop', 'ann').expect(201);
    await site.visit('ann', 'laptop');

    for (const id of ['ann', 'laptop', 'phone']) {
      expect(await site.idsOf(id)).toEqual(['ann', 'laptop', 'phone']);
      expect(await site.idsOf(id, 'annotations')).toEqual(['ann', 'phone']);
      expect(await site.visitors(`&visitor_id=${id}`)).toBe(1);
      const { text } = await site.client.get(`/interaction-events/export?format=csv&visitor_id=${id}`);
      expect(text.trim().split('\n')).toHaveLength(4);
    }
    expect(await site.visitors('', 'annotations')).toBe(1);
    expect([await other.idsOf('ann'), await other.visitors()]).toEqual([['ann'], 2]);
  });

  test('may be repeated, but never merges two people or forms a chain', async () => {
    const site = await website();
    for (const ids of [pair('id-shared', 'id-ann'), pair('id-shared', 'id-ann'), pair('id-self', 'id-self')])
      await site.link(ids.anonymousId, ids.visitorId).expect(201);
    for (const [anonymousId, visitorId] of [
      ['id-shared', 'id-bob'],
      ['id-ann', 'id-bob'],
      ['id-ann', 'id-shared'],
      ['id-other', 'id-shared'],
    ]) {
      const { body, text } = await site.link(anonymousId, visitorId).expect(409);
      expect([body.code, text.includes('id-')]).toEqual(['conflict', false]);
    }
    expect(await site.storedIds()).toEqual(['id-ann', 'id-shared']);
  });

  test('needs the report scope of its hub', async () => {
    const [site, other] = [await website(), await website()];
    const body = { hubId: site.hubId, ...pair('a', 'b') };
    for (const [scope, status] of [
      [`hub:${site.slug}:report`, 201],
      [`hub:${other.slug}:report`, 403],
      [`hub:${site.slug}:read`, 403],
    ])
      await (await hub.consumer([scope])).post('/visitor-links', body).expect(status);
  });

  test('takes ids of any characters', async () => {
    const site = await website();
    const ids = ['😀'.repeat(200), '{"a,b\\}', 'NULL'];
    await site.send({ links: ids.map((id) => pair(id, 'null')) }).expect(200, { accepted: 3, refused: [] });
    await site.visit(...ids);
    expect(await site.idsOf('null')).toEqual(ids.toSorted());
  });

  test('that is refused in /collect costs the other items nothing', async () => {
    const site = await website();
    const links = [pair('a', 'b'), pair('a', 'b'), pair('a', 'c'), pair('b', 'd'), pair('e', 'a')];
    const reply = await site.send({
      links: [...links, null, pair('', 'b'), pair('\0', 'b'), pair('f', 'b')],
      events: [event()],
    });
    expect([reply.body.accepted, codesOf(reply)]).toEqual([
      4,
      [...times(3, () => 'conflict'), ...times(3, () => 'validation_error')],
    ]);
    expect([await site.storedIds(), await site.stored()]).toEqual([['a', 'b', 'f'], 1]);
  });

  test("counts towards a key's limits only if it is new", async () => {
    const site = await website({ eventsPerDay: 3 });
    await site.send({ links: [pair('a', 'b'), pair('a', 'b'), pair('a', 'c')] }).expect(200);
    await site.visit('a');
    const reply = await site.send({ links: [pair('d', 'b'), pair('e', 'f'), pair('a', 'b')] });
    expect([reply.body.accepted, codesOf(reply)]).toEqual([2, ['quota_exceeded']]);
    const { headers } = await site.send({ links: [pair('g', 'h')] }).expect(429);
    expect(Number(headers['retry-after'])).toBeLessThanOrEqual(86_400);
    expect(await site.storedIds()).toEqual(['a', 'b', 'd']);

    const small = await website({ bytesPerDay: 1000 });
    const long = (n) => pair(`${n}`.repeat(200), 'x'.repeat(200));
    expect(codesOf(await small.send({ links: times(3, long) }))).toEqual(['quota_exceeded']);
    await small.send({ links: [long(4)] }).expect(429);
  });

  test('keeps its rules for a client of the database, too', async () => {
    const [site, other] = [await website(), await website()];
    await site.link('sql-a', 'sql-b').expect(201);
    await Promise.all([site.visit('sql-c'), other.visit('sql-d')]);
    const insert = (from, to) =>
      hub.sql(
        `INSERT INTO visitor_links SELECT a.id, b.id FROM visitors a, visitors b WHERE a.external_id = $1 AND b.external_id = $2`,
        [`sql-${from}`, `sql-${to}`],
      );
    await expect(insert('a', 'c')).rejects.toThrow('duplicate key');
    await expect(insert('b', 'c')).rejects.toThrow('chain');
    await expect(insert('c', 'a')).rejects.toThrow('chain');
    await expect(insert('d', 'b')).rejects.toThrow('one hub');
  });
});

describe('an erasure', () => {
  test.each(['bob', 'browser'])('by the id of %s leaves nothing of the person in any table', async (who) => {
    const site = await website();
    const [browser, tablet, bob] = ['browser', 'tablet', 'bob'].map((name) => `needle-${who}-${name}`);
    await site.send({ annotations: [remark({ visitorId: browser, body: 'I am Bob Quillfeather' })] });
    await site.visit(browser, tablet, bob, 'stranger');
    await site.send({ links: [pair(browser, bob), pair(browser, `needle-${who}-refused`)] });
    await site.link(tablet, bob).set('Idempotency-Key', 'k').expect(201);
    await site.link(tablet, `needle-${who}-refused`).expect(409);
    await until(async () =>
      JSON.stringify(await hub.sql('TABLE publishable_key_notes')).includes('conflict'),
    );
    const traces = async () => [await tablesHolding(hub, 'needle'), await tablesHolding(hub, 'Quillfeather')];
    expect(await traces()).toEqual([['visitors'], ['annotations']]);

    expect((await site.erase(`needle-${who}-${who}`)).body).toMatchObject({ events: 3, annotations: 1 });
    await site.link(tablet, bob).set('Idempotency-Key', 'k').expect(201);
    expect([await traces(), await site.storedIds()]).toEqual([[[], []], ['stranger']]);
  });

  test('includes an id that is linked while it runs', async () => {
    const site = await website();
    await site.visit('bob', 'late');
    await site.send({ annotations: [remark({ visitorId: 'late' })] });
    let erasing;
    await whileLocked(hub.databaseUrl, 'LOCK annotations IN SHARE MODE', async () => {
      erasing = site.erase('bob').then();
      await untilSomeoneWaits();
      await site.link('late', 'bob').expect(201);
    });
    expect([(await erasing).body, await site.storedIds()]).toMatchObject([{ events: 2, annotations: 1 }, []]);
  });

  test.each([
    ['browser', 'bob'],
    ['bob', 'browser'],
  ])('lets a writer that has locked %s go on to lock %s', async (first, second) => {
    const site = await website();
    await site.link('browser', 'bob').expect(201);
    const write = (id) =>
      `INSERT INTO sensitive_values SELECT uuid_v7(), id, '' FROM visitors_of('{${site.hubId}}', '{${id}}')`;
    const waited = `DO $$ BEGIN WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))) LOOP PERFORM pg_sleep(0.02); END LOOP; END $$`;
    const writing = hub.sql(`SET statement_timeout = '20s'; ${write(first)}; ${waited}; ${write(second)}`);
    await until(() =>
      hub.count(`pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`),
    );
    expect((await site.erase('bob')).body.sensitiveEvents).toBe(2);
    await writing;
  });

  test('takes a person with thousands of ids in steps', async () => {
    const site = await website();
    for (const round of [0, 1, 2])
      await site.send({ links: times(700, (n) => pair(`${round}-${n}`, 'kiosk')) }).expect(200);
    await site.visit('0-0', '2-699', 'kiosk', 'stranger');
    expect(await site.idsOf('1-1')).toEqual(['0-0', '2-699', 'kiosk']);
    expect([(await site.erase('0-0')).body.events, await site.storedIds()]).toEqual([3, ['stranger']]);
  });

  test.each(['old-a', 'old-b'])('by an older node, which deletes only %s, removes the link', async (id) => {
    const site = await website();
    await site.link('old-a', 'old-b').expect(201);
    await hub.sql('DELETE FROM visitors WHERE hub_id = $1 AND external_id = $2', [site.hubId, id]);
    await site.link('old-b', 'old-a').expect(201);
  });
});

test('links, events and erasures that race keep every rule, and none of them fails', async () => {
  const id = fc.constantFrom(...'abcdefgh');
  const call = fc.record({
    kind: fc.constantFrom('link', 'link', 'collect', 'collect', 'batch', 'erase'),
    ids: fc.array(id, { minLength: 4, maxLength: 4 }),
  });
  const site = await website();
  const metadataSchema = { type: 'object', properties: { email: { type: 'string' } } };
  await hub.admin.create('/event-types', { name: 'signed-up', metadataSchema });
  const signUp = (visitorId) => ({ eventType: 'signed-up', visitorId, metadata: { email: 'a@shop.test' } });
  const calls = {
    link: ([a, b]) => site.link(a, b),
    collect: (ids) =>
      site.send({ links: [pair(ids[0], ids[1]), pair(ids[2], ids[3])], events: ids.map(signUp).map(event) }),
    batch: (ids) =>
      site.client.post('/interaction-events/batch', {
        events: ids.map((visitorId) => ({ widgetId: site.widgetId, ...signUp(visitorId) })),
      }),
    erase: ([a]) => site.erase(a),
  };
  await fc.assert(
    fc.asyncProperty(fc.array(call, { minLength: 30, maxLength: 30 }), async (round) => {
      const replies = await Promise.all(round.map(({ kind, ids }) => calls[kind](ids)));
      expect(replies.filter(({ status }) => ![200, 201, 409].includes(status))).toEqual([]);
      expect([
        await hub.count('visitor_links a JOIN visitor_links b ON a.person_id = b.anonymous_id'),
        await hub.count('sensitive_values WHERE visitor_id NOT IN (SELECT id FROM visitors)'),
        await hub.count('pg_stat_database WHERE datname = current_database() AND deadlocks > 0'),
      ]).toEqual([0, 0, 0]);
    }),
    { numRuns: 8, endOnFailure: true },
  );
});
