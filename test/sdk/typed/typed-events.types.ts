import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { z } from 'zod';
import { packagePath } from '../../../server/platform/package-files.js';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { pyright } from '../../support/python-checkers.js';
import { downloadSdks } from '../../support/sdk-project.js';
import { until } from '../../support/wait.js';
import { AWKWARD, ZOD_MODELS } from './schemas.js';

const hub = useHub();
const here = (name) => packagePath('test/sdk/typed', name);
const venv = (name) => packagePath('.venv/bin', name);
let tenant, types, cwd, sdks;

beforeAll(async () => {
  tenant = await hub.tenant();
  types = {
    ...Object.fromEntries(
      Object.entries(ZOD_MODELS).map(([name, [model, sample]]) => [
        name,
        [z.toJSONSchema(model), model.parse(sample)],
      ]),
    ),
    ...JSON.parse(await output(venv('python'), [here('models.py')])),
    awkward: AWKWARD,
  };
  // Three versions of one type. Its SDKs fit the last two, and know nothing of a fourth that comes later.
  const [current] = types['coupon-applied'];
  const coupon = (percent) =>
    tenant.client.create('/interaction-events', {
      ...tenant.event,
      eventType: 'coupon-applied',
      metadata: { percent },
    });
  const change = (changes) => hub.admin.patch('/event-types/coupon-applied', changes).expect(200);
  const withPercent = (percent) => ({ ...current, properties: { ...current.properties, percent } });
  await hub.admin.create('/event-types', { name: 'coupon-applied' });
  await coupon('no schema');
  await change({ metadataSchema: withPercent({ type: 'string' }), force: true });
  await coupon('before a breaking change');
  await change({ metadataSchema: withPercent({ type: 'integer', minimum: 1, maximum: 9 }), force: true });
  await coupon(1);
  await change({ metadataSchema: current, metadataCheck: 'report' });
  await coupon('a violation');
  await change({ metadataCheck: 'enforce' });
  for (const [name, [metadataSchema]] of Object.entries(types).slice(1))
    await hub.admin.create('/event-types', { name, metadataSchema });
  await hub.sql(`INSERT INTO event_type_registry (name, metadata_schema) VALUES ('broken', '{"type": 7}')`);

  ({ cwd } = sdks = await downloadSdks(hub));
  writeFileSync(
    join(cwd, 'hub.json'),
    JSON.stringify({ url: hub.url, key: tenant.client.key, widgetId: tenant.widgetId }),
  );
});

const samples = () =>
  Object.entries(types).map(([eventType, [, metadata]]) => ({
    widgetId: tenant.widgetId,
    eventType,
    metadata,
  }));
const sentBy = (sdk) =>
  until(async () => {
    const { data } = await hub.admin.read(`/event-type-usage?q=${sdk}/`);
    return data.length >= samples().length && data;
  });

test('the schemas of Zod and Pydantic take what their models make, and hide what is personal', async () => {
  const stored = {};
  for (const event of samples().slice(1)) {
    const { id, metadata } = await tenant.client.create('/interaction-events', event);
    stored[event.eventType] = metadata;
    expect(
      JSON.stringify((await hub.admin.read(`/interaction-events/${id}/sensitive`)).metadata).length,
    ).toBe(JSON.stringify(event.metadata).length);
  }
  const hidden = { name: '***', email: '***' };
  expect(stored).toMatchObject({
    invited: { from: hidden, to: [hidden], price: 19.99 },
    ordered: { contact: '***', address: { street: '***', zip: '12345' }, total: '19.99' },
  });
});

test('tsc takes the right program and refuses each wrong line, from the package and from the single file', async () => {
  const project = join(cwd, 'project');
  const modules = join(project, 'node_modules');
  mkdirSync(join(modules, 'ihf-client'), { recursive: true });
  for (const name of ['openapi-fetch', 'p-retry', '@types'])
    symlinkSync(packagePath('node_modules', name), join(modules, name));
  writeFileSync(join(project, 'sdk.tgz'), await hub.anonymous.bytes('/sdk/ihf-client.tgz'));
  await output('tar', ['-xzf', 'sdk.tgz', '-C', 'node_modules/ihf-client', '--strip-components=1'], {
    cwd: project,
  });
  copyFileSync(here('program.ts'), join(project, 'program.ts'));
  // In a literal, only a computed key makes a property named __proto__.
  const literal = JSON.stringify(samples()).replaceAll('"__proto__":', '["__proto__"]:');
  writeFileSync(
    join(project, 'samples.ts'),
    `import type { TypedEvent } from 'ihf-client';\nexport const samples: TypedEvent[] = ${literal};`,
  );

  const printed = await sdks.typescript(`import './ihf-client.js';\nimport './project/program.js';`);
  expect(printed).toEqual({ percents: [1, 7, 10], keys: ['Up', 'Up'] });
  const { version } = await hub.anonymous.read('/sdk/index.json');
  expect(new Set((await sentBy('typescript')).map(({ sdk, violations }) => `${sdk} ${violations}`))).toEqual(
    new Set([`ihf-client-typescript/${version} 0`]),
  );
}, 180_000);

test('mypy and pyright take the right program and refuse each wrong line', async () => {
  copyFileSync(here('program.py'), join(cwd, 'program.py'));
  const literal = await output('python3', ['-c', 'import json, sys; print(repr(json.load(sys.stdin)))'], {
    input: JSON.stringify(samples()),
  });
  writeFileSync(
    join(cwd, 'samples.py'),
    `from ihf_client import NewInteractionEvent\n\nSAMPLES: list[NewInteractionEvent] = ${literal}`,
  );
  await output(venv('mypy'), ['--strict', '--python-version', '3.10', 'program.py'], { cwd });
  // The samples are left out, because one has an empty key, which pyright cannot type.
  expect((await pyright(cwd, ['program.py', 'ihf_client.py'])).stdout).toMatch(/^0 errors/);

  await hub.admin
    .patch('/event-types/coupon-applied', { metadataSchema: { type: 'object' }, force: true })
    .expect(200);
  // Of the events of this later version, only those that the program sends fit the SDK's type.
  const unfit = { percent: 'after a breaking change' };
  await tenant.client.create('/interaction-events', {
    ...tenant.event,
    eventType: 'coupon-applied',
    metadata: unfit,
  });
  const earlier = await hub.sql(
    `SELECT metadata FROM interaction_events WHERE event_type = 'coupon-applied' AND schema_version IN (2, 3) ORDER BY created_at`,
  );
  expect(await sdks.python('import program')).toEqual([
    ...earlier.map(({ metadata }) => metadata.percent),
    8,
    10,
  ]);
  expect((await sentBy('python'))[0].sdk).toMatch(/^ihf-client-python\/2\.\d+\.0\+[0-9a-f]{12}$/);
  expect((await tenant.client.read('/interaction-events?visitor_id=python')).meta.total).toBe(1);
}, 180_000);

test('mypy finds no fault in an SDK with more overloads than it will compare, and still checks the calls', async () => {
  await hub.sql(`
    INSERT INTO event_type_registry (name, metadata_schema)
    SELECT 'many-' || n, '{"type": "object", "required": ["a"], "properties": {"a": {"type": "integer"}}}'
    FROM generate_series(1, 25) n`);
  const { cwd: folder } = await downloadSdks(hub);
  const program = `from ihf_client import IhfClient

reporter = IhfClient("url", "key").reporter()
reporter.track("widget", "many-25", metadata={"a": 1})
reporter.track("widget", "many-25", metadata={"a": "1"})  # type: ignore[typeddict-item]
`;
  writeFileSync(join(folder, 'program.py'), program);
  expect(await output(venv('mypy'), ['--strict', 'program.py'], { cwd: folder })).toContain('Success');
}, 180_000);
