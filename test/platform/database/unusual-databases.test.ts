import { writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { createChain } from '../../support/access.js';
import { createDatabase, runSql } from '../../support/database.js';
import { scratchFolder } from '../../support/database.js';
import { startHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { downloadSdks } from '../../support/sdk-project.js';
import { startTcpProxy } from '../../support/tcp-proxy.js';
import { times, until } from '../../support/wait.js';

async function withHub(env, work) {
  const hub = await startHub({ env });
  await work(hub).finally(() => hub.stop());
}

test('a database in another time zone and date style gives right times', async () => {
  const url = await createDatabase();
  const name = url.split('/').at(-1);
  await runSql(
    url,
    `ALTER DATABASE ${name} SET timezone = 'Asia/Kathmandu'; ALTER DATABASE ${name} SET datestyle = 'SQL, DMY'`,
  );
  await withHub({ DATABASE_URL: url }, async (hub) => {
    const tenant = await hub.tenant();
    const { event, annotation, deployment } = await createChain(tenant);
    const { revokedAt } = (await hub.admin.delete(`/api-keys/${tenant.client.keyId}`)).body;
    for (const time of [event.createdAt, annotation.createdAt, deployment.deployedAt, revokedAt]) {
      expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(120_000);
    }
    const { occurredAt } = await hub.admin.create('/interaction-events', {
      ...tenant.event,
      occurredAt: '2026-01-02T03:00:00+01:00',
    });
    expect(occurredAt).toBe('2026-01-02T02:00:00.000Z');
    expect(
      await hub.count(
        `interaction_events WHERE extract(epoch FROM occurred_at) = ${Date.parse(occurredAt) / 1000}`,
      ),
    ).toBe(1);
    expect((await hub.admin.read('/api-consumers')).data[0].quotaResetsAt).toMatch(/T00:00:00.000Z$/);
  });
});

test('empty registries give a valid contract, working SDKs and a working server', async () => {
  const url = await createDatabase();
  await runSql(
    url,
    ['widget_type', 'event_type', 'annotation_category', 'policy_scope']
      .map((kind) => `DELETE FROM ${kind}_registry`)
      .join(';'),
  );
  await withHub({ DATABASE_URL: url }, async (hub) => {
    const file = `${scratchFolder()}/openapi.json`;
    writeFileSync(file, await hub.anonymous.text('/openapi.json'));
    await output('node_modules/.bin/redocly', ['lint', file], {
      env: { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' },
    });

    const sdks = await downloadSdks(hub);
    expect(
      await sdks.typescript(
        `import { EventType } from './ihf-client.js'; console.log(JSON.stringify(EventType));`,
      ),
    ).toEqual({});
    expect(await sdks.python('import ihf_client; print(list(ihf_client.EventType))')).toEqual([]);

    const { id: hubId } = await hub.admin.create('/hubs', { slug: 'first', name: 'First' });
    const widget = { hubId, name: 'W', widgetType: 'button' };
    await hub.admin.post('/widgets', widget).expect(422);
    await hub.admin.create('/widget-types', { name: 'button' });
    expect(await hub.admin.create('/widgets', widget)).toMatchObject(widget);
  });
});

test('while the database is away requests get 503, and afterwards they work', async () => {
  const proxy = await startTcpProxy(await createDatabase());
  await withHub({ DATABASE_URL: proxy.url, IHF_LOG_LEVEL: 'error' }, async (hub) => {
    const { client, event, widgetId } = await hub.tenant();
    proxy.down();
    for (const request of [
      client.get('/widgets'),
      client.post('/interaction-events', event),
      hub.anonymous.get('/openapi.json'),
      hub.anonymous.get('~/readyz'),
    ]) {
      expect((await request.expect(503).expect('Retry-After', '1')).body).toMatchObject({
        code: 'unavailable',
        retryable: true,
      });
    }
    await hub.anonymous.get('~/healthz').expect(200);
    proxy.up();
    await until(async () => (await hub.anonymous.get('~/readyz')).ok);

    // Cut in the middle of transactions, it is still never a 500.
    const cutting = setInterval(proxy.cut, 45);
    const statuses = await Promise.all(
      times(4, async () => {
        const seen = [];
        for (let n = 0; n < 40; n++)
          seen.push((await client.post('/annotations', { widgetId, category: 'praise', body: 'B' })).status);
        return seen;
      }),
    ).finally(() => clearInterval(cutting));
    expect(statuses.flat()).toContain(503);
    await until(async () => (await client.post('/interaction-events', event)).status === 201);
  });
  proxy.close();
});
