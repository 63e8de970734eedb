import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { output } from '../support/process.js';
import { downloadSdks } from '../support/sdk-project.js';
import { times } from '../support/wait.js';
import { limitedTenant, load, requestOf } from './load.js';
import { compare, figure, interleaved, median, report, timed, withServer } from './measure.js';

const SCHEMA = {
  type: 'object',
  additionalProperties: false,
  required: ['order', 'total', 'currency'],
  properties: {
    order: { type: 'string', format: 'uuid' },
    total: { type: 'number', minimum: 0 },
    currency: { enum: ['EUR', 'USD', 'GBP'] },
    items: { type: 'integer', minimum: 1, maximum: 999 },
    coupon: { type: 'string', pattern: '^[A-Z0-9]{4,12}$' },
    gift: { type: 'boolean' },
    variant: { type: 'string', maxLength: 20 },
    tags: { type: 'array', items: { type: 'string' } },
    referrer: { anyOf: [{ type: 'string' }, { type: 'null' }] },
    contact: { type: 'string' },
  },
};
const METADATA = {
  order: '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12',
  total: 19.99,
  currency: 'EUR',
  items: 3,
  coupon: 'SPRING26',
  gift: false,
  variant: 'b',
  tags: ['new', 'mobile'],
  referrer: null,
  contact: 'ada@shop.test',
};
const VISITORS = 10_000;

export default async function typed() {
  await withServer([], {}, writes);
  await withServer([], {}, changes);
}

/** The same metadata with no schema and no visitor, with both, and with one of the ten fields sensitive. */
async function writes(hub) {
  const { client, widgetId } = await limitedTenant(hub);
  const properties = { ...SCHEMA.properties, contact: { type: 'string', format: 'email' } };
  await hub.admin.create('/event-types', { name: 'typed', metadataSchema: SCHEMA });
  await hub.admin.create('/event-types', { name: 'sensitive', metadataSchema: { ...SCHEMA, properties } });

  for (const [what, size, target] of [
    ['single events', 1, 0.85],
    ['batches of 500', 500, 0.7],
  ]) {
    const sending = (eventType) => {
      const event = (n) => ({
        widgetId,
        eventType,
        metadata: METADATA,
        ...(eventType !== 'clicked' && { visitorId: `visitor-${n}` }),
      });
      const requests = times(VISITORS / size, (n) =>
        size === 1
          ? requestOf('/interaction-events', client.key, event(n))()
          : requestOf('/interaction-events/batch', client.key, {
              events: times(size, (m) => event(n * size + m)),
            })(),
      );
      let sent = 0;
      return async () => {
        const { perSecond } = await load(hub.url, () => requests[sent++ % requests.length], {
          seconds: 2,
          connections: size === 1 ? 64 : 4,
        });
        return { perSecond: perSecond * size };
      };
    };
    const contenders = {
      plain: sending('clicked'),
      typed: sending('typed'),
      sensitive: sending('sensitive'),
    };
    await interleaved(contenders, 1);
    const rates = await interleaved(contenders, 5);
    compare(`${what}, schema and visitor`, rates.typed, rates.plain, target);
    compare('  with a sensitive field too', rates.sensitive, rates.plain);
  }
}

async function changes(hub) {
  const { client, widgetId } = await limitedTenant(hub);
  const plainSdks = await downloadSdks(hub);
  await hub.sql(
    `INSERT INTO event_type_registry (name, metadata_schema) SELECT 'type-' || n, $1 FROM generate_series(1, 1000) n`,
    [SCHEMA],
  );
  const submit = () =>
    client.create('/interaction-events', { widgetId, eventType: 'type-1', metadata: METADATA });
  let count = 0;
  const change = () => {
    const properties = {
      ...SCHEMA.properties,
      coupon: { type: 'string', pattern: `^[A-Z0-9]{4,12}$|${++count}` },
    };
    return hub.admin
      .patch('/event-types/type-1', { metadataSchema: { ...SCHEMA, properties }, force: true })
      .expect(200);
  };

  const documents = [
    '/openapi.json',
    '/openapi.yaml',
    '/sdk/ihf-client.ts',
    '/sdk/ihf-client.py',
    '/sdk/ihf-client.tgz',
  ];
  const requests = {
    POST: submit,
    ...Object.fromEntries(documents.map((path) => [path, () => hub.anonymous.bytes(path)])),
  };
  for (const [what, request] of Object.entries(requests)) {
    const { rounds } = await interleaved({ rounds: () => change().then(() => timed(request)) });
    report(
      `first ${what}, 1,000 schemas`,
      `${figure(median(rounds))} ms; at worst ${figure(Math.max(...rounds))} ms`,
      '< 500 ms',
      median(rounds) < 500,
    );
  }

  const typedSdks = await downloadSdks(hub);
  const compiling = ({ cwd }, eventType) => {
    const event = JSON.stringify({ widgetId, eventType, metadata: METADATA });
    writeFileSync(
      join(cwd, 'main.ts'),
      `import { IhfClient, isEvent } from './ihf-client.js';
       const client = new IhfClient({ baseUrl: '' });
       const stored = await client.submitInteractionEvent(${event});
       await client.submitInteractionEventBatch({ events: [${event}, { widgetId: '', eventType: 'viewed' }] });
       client.reporter().track(${event});
       if (isEvent(stored, '${eventType}')) console.log(stored.metadata.total);`,
    );
    const flags =
      '--strict --noEmit --skipLibCheck --target es2022 --module nodenext --types node main.ts'.split(' ');
    return () =>
      timed(() =>
        output(process.execPath, [packagePath('node_modules/typescript/bin/tsc'), ...flags], { cwd }),
      );
  };
  const tsc = await interleaved({
    plain: compiling(plainSdks, 'clicked'),
    typed: compiling(typedSdks, 'type-1'),
  });
  const [plain, withSchemas] = [median(tsc.plain), median(tsc.typed)];
  report(
    'tsc, with that SDK',
    `${figure(withSchemas)} ms against ${figure(plain)} ms: ${figure(withSchemas / plain)}×`,
    '≤ 3×',
    withSchemas / plain <= 3,
  );

  const samples = [];
  for (let round = 1; round <= 1000; round++) {
    await change();
    await submit();
    if (round % 100 === 0)
      samples.push(
        Number(/^process_resident_memory_bytes (\d+)/m.exec(await hub.admin.text('~/metrics'))[1]) / 1e6,
      );
  }
  report(
    'memory over 1,000 schema changes',
    `${samples.map(figure).join(' ')} MB `,
    'flat',
    samples.at(-1) <= samples[1] * 1.1,
  );
}
