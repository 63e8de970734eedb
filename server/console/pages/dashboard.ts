import { LOOPS, secondsSinceProgress } from '../../features/health/progress.js';
import {
  callersOfLastDay,
  type ConsumerUsage,
  latencyOfLastDay,
  NO_CONSUMER,
  usageOfLastDay,
} from '../../features/usage/summary.js';
import { pendingDeliveries } from '../../features/webhooks/queue.js';
import { type Db, sql } from '../../platform/database/db.js';
import { page, type PageContext } from '../page.js';
import { listQuery, namesOf, PAGE_SIZE, pagerOf, table } from '../tables.js';
import { type Block, type Cell, count, link, time } from '../view.js';
import { manifestCell } from './manifests.js';

/** Counting stops here, so that a backlog does not slow the page. */
const MAX_COUNT = 10_000;

const percent = (part: number, total: number): string =>
  total === 0 ? '–' : `${((100 * part) / total).toFixed(1)}%`;
const milliseconds = (ms: number | undefined): string =>
  ms === undefined ? '–' : `${count(Math.ceil(ms))} ms`;
const capped = (value: number): string => (value < MAX_COUNT ? count(value) : `${count(value)}+`);

export const dashboardPage = page('', async (context) => {
  const { db } = context;
  const [usage, [median, p95, p99], webhooks, progress, consumers] = await Promise.all([
    usageOfLastDay(db),
    latencyOfLastDay(db, [0.5, 0.95, 0.99]),
    webhookHealth(db),
    secondsSinceProgress(db),
    db.prisma.apiConsumer.findMany({ select: { id: true, isActive: true }, orderBy: { createdAt: 'desc' } }),
  ]);
  const usageByConsumer = new Map(usage.consumers.map((row) => [row.consumerId, row]));
  const idle = consumers.filter(({ id, isActive }) => isActive && !usageByConsumer.has(id));
  const ids = [...usageByConsumer.keys(), ...idle.map(({ id }) => id)];
  const pageNumber = Math.max(listQuery(context).page || 1, 1);

  const data = {
    figures: [
      {
        label: 'Requests',
        value: count(usage.requests),
        note: `from ${count(usageByConsumer.size - Number(usageByConsumer.has(NO_CONSUMER)))} of ${count(consumers.length)} consumers`,
      },
      {
        label: 'Error rate',
        value: percent(usage.errors, usage.requests),
        note: `${count(usage.errors)} responses with status 400 or above`,
      },
      {
        label: 'Median latency',
        value: milliseconds(median),
        note: `p95 ${milliseconds(p95)} · p99 ${milliseconds(p99)}`,
      },
      {
        label: 'Webhook success',
        value: percent(webhooks.succeeded, webhooks.attempts),
        note: `of the last ${count(webhooks.attempts)} attempts`,
      },
    ],
    consumers: await consumerRows(
      db,
      ids.slice((pageNumber - 1) * PAGE_SIZE, pageNumber * PAGE_SIZE),
      usageByConsumer,
    ),
    pager: pagerOf(context, pageNumber, ids.length, pageNumber * PAGE_SIZE < ids.length),
    deprecated: await deprecatedCalls(context),
    errors: usage.errorsByStatus.map(({ status, requests }) => ({
      status,
      requests: count(requests),
      share: requests / usage.errors,
    })),
    webhooks: [
      [link('Active subscriptions', '/webhooks'), count(webhooks.active)],
      ['Open circuits', webhooks.open > 0 ? { badge: count(webhooks.open), tone: 'bad' } : '0'],
      ['Waiting deliveries', capped(webhooks.waiting)],
      [
        link('Dead letters', '/webhooks/dead-letters'),
        webhooks.dead > 0 ? { badge: capped(webhooks.dead), tone: 'warn' } : '0',
      ],
    ] satisfies Cell[][],
    loops: Object.entries(LOOPS).map(([name, { label, stalledAfter }]): Cell[] => {
      const seconds = progress.find(({ loop }) => loop === name)?.seconds;
      if (seconds === undefined)
        return [label, { badge: 'not yet run', tone: name === 'prune' ? undefined : 'warn' }];
      const last = new Date(context.now.getTime() - seconds * 1000).toISOString();
      return [
        label,
        seconds > stalledAfter
          ? [time(last), { badge: 'stalled', tone: 'bad' }]
          : { badge: 'running', tone: 'good' },
      ];
    }),
  };
  const firstStep: Block = {
    kind: 'notice',
    tone: 'good',
    text: 'Welcome. To get your first chart, name your website, paste one script tag into it, and visit it.',
    action: link('Add a website', '/websites/new'),
  };
  const hasHub = (await db.prisma.hub.count({ take: 1 })) > 0;
  return {
    title: 'API Dashboard',
    lead: 'The last 24 hours, across all nodes. This page updates automatically.',
    blocks: [...(hasHub ? [] : [firstStep]), { kind: 'dashboard', data }],
  };
});

/** Returns the table of calls to deprecated operations, or undefined if the contract has no deprecated operation. */
async function deprecatedCalls({ db, operations }: PageContext): Promise<Block | undefined> {
  const sunsets = new Map<string, Date>(
    operations.flatMap(({ method, basePath, path, deprecation }) =>
      deprecation ? [[`${method.toUpperCase()} ${basePath}${path}`, deprecation.sunset] as const] : [],
    ),
  );
  if (sunsets.size === 0) return undefined;
  const calls = await callersOfLastDay(db, [...sunsets.keys()]);
  const nameOf = await namesOf(
    db,
    'apiConsumer',
    calls.map(({ consumerId }) => consumerId),
  );
  return table(
    calls,
    {
      Consumer: ({ consumerId: id }) =>
        id === NO_CONSUMER ? 'No consumer' : link(nameOf(id), `/consumers/${id}`),
      Operation: ({ endpoint }) => ({ mono: endpoint.replace('/api/v2', '') }),
      Calls: ({ requests }) => count(requests),
      'Last seen': ({ lastSeenAt }) => time(lastSeenAt),
      'Ends on': ({ endpoint }) => sunsets.get(endpoint)?.toISOString().slice(0, 10),
    },
    { title: 'Calls of deprecated operations', empty: { text: 'Nobody has called a deprecated operation.' } },
  );
}

async function consumerRows(
  db: Db,
  ids: string[],
  usageByConsumer: Map<string, ConsumerUsage>,
): Promise<object[]> {
  const records = await db.prisma.apiConsumer.findMany({
    where: { id: { in: ids } },
    include: {
      manifest: { include: { hub: true } },
      keys: { where: { lastUsedAt: { not: null } }, orderBy: { lastUsedAt: 'desc' }, take: 1 },
    },
  });
  return ids.map((id) => {
    const record = records.find((row) => row.id === id);
    const {
      requests = 0,
      errors = 0,
      lastSeenAt,
      hourly = Array<number>(24).fill(0),
      topEndpoints = [],
    } = usageByConsumer.get(id) ?? {};
    return {
      name: record ? link(record.name, `/consumers/${id}`) : 'No consumer',
      manifest: manifestCell(record?.manifest),
      requests: count(requests),
      errorRate: percent(errors, requests),
      lastSeen: time(lastSeenAt ?? record?.keys[0]?.lastUsedAt?.toISOString()),
      hourly,
      topEndpoints: topEndpoints.map((top) => ({
        endpoint: top.endpoint.replace('/api/v2', ''),
        requests: count(top.requests),
      })),
    };
  });
}

type WebhookHealth = Record<'active' | 'open' | 'waiting' | 'dead' | 'attempts' | 'succeeded', number>;

async function webhookHealth(db: Db): Promise<WebhookHealth> {
  const [health] = await db.query<WebhookHealth>(sql`
    SELECT (SELECT count(*)::int FROM webhook_subscriptions WHERE is_active) AS active,
           (SELECT count(*)::int FROM webhook_subscriptions WHERE is_active AND circuit_open) AS open,
           ${pendingDeliveries(MAX_COUNT)} AS waiting,
           (SELECT count(*)::int FROM (SELECT FROM dead_letters LIMIT ${MAX_COUNT}) AS some_rows) AS dead,
           count(*)::int AS attempts, (count(*) FILTER (WHERE status = 'succeeded'))::int AS succeeded
    FROM (SELECT status FROM webhook_deliveries WHERE created_at > now() - interval '24 hours'
          ORDER BY created_at DESC LIMIT 1000) AS latest`);
  return health as WebhookHealth;
}
