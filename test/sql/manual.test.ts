import { expect, test } from '@jest/globals';
import { readPackageFile } from '../../server/platform/package-files.js';
import { runSql } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf, serverEnv } from '../support/process.js';
import { asRole, typed, uniqueRole } from './support.js';

const hub = useHub();
const [createRole, busiestWidgets, coupons, returnRate] = [
  ...readPackageFile('docs/sql.md').matchAll(/```sql\n([^]*?)```/g),
].map(([, sql]) => sql);

const DAY_MS = 86_400_000;

test("the manual's role reads only the views, and its queries give the right values", async () => {
  const { admin } = hub;
  const install = async () => hub.sql((await ihf(['sql', 'views', '--from', hub.databaseUrl])).stdout);
  const findings = async () => {
    const { stdout } = await ihf(['doctor', '--json'], {
      ...serverEnv(hub.databaseUrl),
      PORT: new URL(hub.url).port,
    });
    return JSON.parse(stdout).map(({ check, status }) => [check, status]);
  };
  const findingsBefore = await findings();
  const role = uniqueRole('analyst');
  await install();
  await hub.sql(createRole.replaceAll('analyst', role).replace('ROLE hub', 'ROLE CURRENT_USER'));
  const ask = (sql) => runSql(asRole(hub.databaseUrl, role), sql);
  await admin.create(
    '/event-types',
    typed('coupon-applied', { code: { type: 'string' }, percent: { type: 'integer' } }),
  );
  await install();

  const [shop, blog] = [await hub.tenant(), await hub.tenant()];
  const forShop = (sql) => sql.replace("'shop'", `'${shop.slug}'`);
  const [{ monday }] = await hub.sql(`SELECT date_trunc('week', now(), 'UTC') AS monday`);
  const weekStart = (weeksAgo) => new Date(monday.getTime() - weeksAgo * 7 * DAY_MS).toISOString();
  const send = ({ client, event }, weeksAgo, visitorId, rest = {}) =>
    client.create('/interaction-events', { ...event, visitorId, occurredAt: weekStart(weeksAgo), ...rest });
  const coupon = (code, percent) => ({ eventType: 'coupon-applied', metadata: { code, percent } });
  await send(shop, 9, 'visitor-a');
  for (const name of ['a', 'a', 'b', 'c', 'erased']) await send(shop, 3, `visitor-${name}`);
  await send(shop, 2, 'visitor-a', coupon('SPRING', 10));
  await send(shop, 2, undefined, coupon('SPRING', 15));
  await send(shop, 1, 'visitor-a', coupon('VIP', 50));
  await send(blog, 2, 'visitor-b', coupon('VIP', 1));
  await admin.create('/visitor-links', {
    hubId: shop.hubId,
    anonymousId: 'visitor-phone',
    visitorId: 'visitor-a',
  });
  for (const visitorId of ['visitor-phone', 'visitor-erased'])
    await shop.client.create('/annotations', {
      widgetId: shop.widgetId,
      category: 'ux-friction',
      body: 'Slow',
      visitorId,
    });
  await admin.create('/erasures', { hubId: shop.hubId, visitorId: 'visitor-erased' });

  expect(await ask(busiestWidgets)).toEqual([
    { hub: shop.slug, widget_name: 'Pay', events: '8', people: '3' },
    { hub: blog.slug, widget_name: 'Pay', events: '1', people: '1' },
  ]);
  expect(await ask(forShop(coupons))).toEqual([
    { code: 'SPRING', uses: '2', average_percent: '12.5' },
    { code: 'VIP', uses: '1', average_percent: '50.0' },
  ]);
  const rates = await ask(
    `SELECT to_jsonb(rate) AS rate FROM (${forShop(returnRate).replace(';', '')}) AS rate`,
  );
  expect(rates.map(({ rate }) => rate)).toEqual([
    { week: weekStart(9).slice(0, 10), people: 1, returned: 0, return_percent: 0 },
    { week: weekStart(3).slice(0, 10), people: 3, returned: 1, return_percent: 33.3 },
    { week: weekStart(2).slice(0, 10), people: 1, returned: 1, return_percent: 100 },
  ]);

  const [{ person }] = await ask('SELECT person FROM coupon_applied WHERE percent = 50');
  expect(await ask('SELECT body, person FROM annotations ORDER BY person')).toEqual([
    { body: 'Slow', person },
    { body: '[erased]', person: null },
  ]);
  const readable = await ask(`
    SELECT oid::regclass::text AS name FROM pg_class
    WHERE relnamespace NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)
      AND has_any_column_privilege(oid, 'SELECT, INSERT, UPDATE') ORDER BY 1`);
  expect(readable.map(({ name }) => name)).toEqual(['annotations', 'coupon_applied', 'events']);
  for (const { name } of readable)
    expect(JSON.stringify(await ask(`TABLE ${name}`))).not.toContain('visitor');
  await expect(ask('TABLE public.visitors')).rejects.toThrow('permission denied');
  expect(await findings()).toEqual(findingsBefore);
});

test('a name that cannot be a schema is refused', async () => {
  for (const schema of ['', 'é'.repeat(32), 'pg_views'])
    expect(await ihf(['sql', 'views', '--from', hub.url, '--schema', schema])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('--schema'),
    });
});
