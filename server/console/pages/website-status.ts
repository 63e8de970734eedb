import type { Schemas } from '../../../generated/routes.js';
import { HUB_IS_FULL, WIDGET_LIMIT } from '../../features/widgets/create-on-first-use.js';
import { allowsOrigin, canonicalOrigin } from '../../runtime/access/origins.js';
import { asTypeName, isTypeName } from '../../runtime/input/suggest.js';
import type { PageContext } from '../page.js';
import { table } from '../tables.js';
import { action, ago, type Block, type Cell, count, link, time } from '../view.js';

const REASONS: Partial<Record<string, string>> = {
  origin_not_allowed: 'This origin is not allowed',
  unknown_widget: 'The hub has no widget with this slug',
  unregistered_event_type: 'This event type is not registered',
  unregistered_annotation_category: 'This category is not registered for the hub',
  event_type_not_in_manifest: 'This event type belongs to another hub',
  retired_type: 'This type is retired',
  invalid_metadata: 'The metadata does not match the schema of this type',
  validation_error: 'This field is malformed',
  conflict: 'A link was refused, because it would merge two people',
  rate_limited: 'One address exceeded the rate limit',
  quota_exceeded: 'The key has used up this daily quota',
} satisfies Partial<Record<Schemas['ErrorCode'], string>>;

interface Rejection {
  code: string;
  subject: string;
  count: bigint;
  lastSeenAt: Date;
}

const WEEK_MS = 7 * 86_400_000;

/**
 * Returns blocks that show whether events have arrived with a key, and which rejections of the last week are not fixed
 * yet.
 */
export async function websiteStatusBlocks(
  context: PageContext,
  key: Schemas['PublishableKey'],
): Promise<Block[]> {
  const { db, vocabulary, now } = context;
  const rejections = await db.prisma.publishableKeyNote.findMany({
    where: {
      keyId: key.id,
      code: { notIn: ['accepted', 'dropped'] },
      lastSeenAt: { gt: new Date(now.getTime() - WEEK_MS) },
    },
    // A stable order keeps rows from moving under the pointer when the page refreshes.
    orderBy: [{ code: 'asc' }, { subject: 'asc' }],
  });
  const widgets = await db.prisma.widget.findMany({
    where: { hubId: key.hubId, slug: { in: rejections.map(({ subject }) => subject) } },
  });
  const isFixed = ({ code, subject }: Rejection): boolean =>
    (code === 'origin_not_allowed' && allowsOrigin(key.allowedOrigins, subject)) ||
    (code === 'unknown_widget' && widgets.some(({ slug }) => slug === subject)) ||
    (code === 'unregistered_event_type' && vocabulary.find('eventTypes', subject) !== undefined);
  const unresolved = rejections.filter((rejection) => !isFixed(rejection));

  const status: Block = key.lastAcceptedAt
    ? {
        kind: 'notice',
        tone: 'good',
        text: `It works. The last event arrived ${ago(key.lastAcceptedAt, now)}.`,
        action: link('See the chart', `/overview?hub=${key.hubId}`),
      }
    : {
        kind: 'notice',
        tone: 'warn',
        text: 'Waiting for the first event. Open a page that has the tag; this page updates automatically.',
      };
  const columns = {
    Reason: ({ code }: Rejection) => REASONS[code] ?? code,
    Value: ({ subject }: Rejection) => (subject ? { mono: subject } : null),
    Times: (rejection: Rejection) => count(Number(rejection.count)),
    'Last seen': ({ lastSeenAt }: Rejection) => time(lastSeenAt.toISOString()),
    Actions: ({ code, subject }: Rejection) => suggestedFix(`/websites/${key.id}`, code, subject),
  };
  const blocks = [status, await figuresOf(context, key)];
  const lacksWidgets = key.createWidgets && unresolved.some(({ code }) => code === 'unknown_widget');
  if (lacksWidgets && (await db.prisma.widget.count({ where: { hubId: key.hubId } })) >= WIDGET_LIMIT)
    blocks.push({
      kind: 'notice',
      tone: 'warn',
      text: `This key creates no more widgets, because ${HUB_IS_FULL}. You can still create them yourself.`,
    });
  if (unresolved.length > 0)
    blocks.push(table(unresolved, columns, { title: 'Refused', empty: { text: '' } }));
  return blocks;
}

/** A record does not say which key sent it, so page views and feedback are counted for the key's whole hub. */
async function figuresOf({ call, db, now }: PageContext, key: Schemas['PublishableKey']): Promise<Block> {
  const since = new Date(now.getTime() - WEEK_MS).toISOString();
  const page = await db.prisma.widget.findFirst({ where: { hubId: key.hubId, slug: 'page' } });
  const views =
    page &&
    (await call('getInteractionEventCounts', {
      query: { widget_id: page.id, event_type: 'viewed', occurred_since: since },
    }));
  const feedback = await call('getAnnotationCounts', { query: { hub_id: key.hubId, since } });
  const dropped = await db.prisma.publishableKeyNote.findFirst({ where: { keyId: key.id, code: 'dropped' } });
  const note = 'in this hub, in the last 7 days';
  const figures = [
    { label: 'Page views', value: count(views?.meta.total ?? 0), note },
    { label: 'Feedback', value: count(feedback.meta.total), note },
  ];
  if (key.dropBots || dropped)
    figures.push({
      label: 'Dropped from bots',
      value: count(Number(dropped?.count ?? 0)),
      note: dropped
        ? `items in all, most recently ${ago(dropped.lastSeenAt.toISOString(), now)}`
        : 'items in all',
    });
  return { kind: 'figures', figures };
}

function suggestedFix(path: string, code: string, subject: string): Cell {
  const post = (text: string, href: string): Cell => ({ actions: [action(text, href, { post: true })] });
  if (code === 'origin_not_allowed') {
    const isSingleOrigin = canonicalOrigin(subject) === subject && !subject.includes('*');
    return isSingleOrigin
      ? post('Allow', `${path}/allow?origin=${encodeURIComponent(subject)}`)
      : 'Serve the page over HTTP or HTTPS';
  }
  if (code === 'invalid_metadata')
    return { actions: [action('See the type', `/registries/event-types/${subject}/about`)] };
  if (code === 'rate_limited' || code === 'quota_exceeded')
    return { actions: [action('Edit limits', `${path}/edit`)] };
  if (code !== 'unknown_widget' && code !== 'unregistered_event_type') return null;
  if (!isTypeName(subject)) return `Not a valid name${asTypeName(subject) && `; use ${asTypeName(subject)}`}`;
  return code === 'unknown_widget'
    ? post('Create widget', `${path}/widget?slug=${subject}`)
    : post('Register', `/registries/event-types/${subject}/register`);
}
