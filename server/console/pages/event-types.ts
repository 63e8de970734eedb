import { rulesOf } from '../../../codegen/metadata/rules.js';
import type { RegisteredType } from '../../../codegen/registry.js';
import type { Schemas } from '../../../generated/routes.js';
import { asTypeName, isTypeName } from '../../runtime/input/suggest.js';
import { formPage, page, type PageContext } from '../page.js';
import { namesOf, table } from '../tables.js';
import { action, badge, type Block, type Cell, count, danger, link, primary, time } from '../view.js';
import { fieldsTable } from './schema-fields.js';
import { siteName } from './websites.js';

const LIST_PATH = '/registries/event-types';
/** The path ends in /about, because a type named `new` would otherwise collide with the page that creates a type. */
const pathOf = (name: string): string => `${LIST_PATH}/${name}/about`;

type Usage = Schemas['EventTypeUsage'];
type Lookup = Pick<PageContext, 'call' | 'db' | 'id'>;

export const schemaSummary = (type: RegisteredType | undefined): Cell =>
  type?.metadataSchema
    ? `Version ${type.metadataSchemaVersion ?? ''}, ${type.metadataCheck === 'report' ? 'reported' : 'enforced'}`
    : null;

async function usageOf(
  { call, db }: Omit<Lookup, 'id'>,
  query: { event_type?: string; is_registered?: boolean },
): Promise<(Usage & { sender: string })[]> {
  const data = (await call('getEventTypeUsage', { query: { ...query, per_page: 200 } })).data as Usage[];
  const nameOf = await namesOf(
    db,
    'apiConsumer',
    data.map(({ apiConsumerId }) => apiConsumerId),
  );
  const sites = await db.prisma.publishableKey.findMany({
    where: { id: { in: data.flatMap(({ publishableKeyId }) => publishableKeyId ?? []) } },
  });
  const siteOf = (id: string | null): string => siteName(sites.find((site) => site.id === id));
  return data
    .map((usage) => ({ ...usage, sender: nameOf(usage.apiConsumerId) || siteOf(usage.publishableKeyId) }))
    .sort((a, b) => b.lastSeenAt.localeCompare(a.lastSeenAt));
}

const senderOf = ({ sender, apiConsumerId, publishableKeyId }: Usage & { sender: string }): Cell =>
  link(sender, apiConsumerId ? `/consumers/${apiConsumerId}` : `/websites/${publishableKeyId ?? ''}`);

/** Returns a table of the event types that were sent but are not registered, or no blocks if there are none. */
export async function unregisteredNameBlocks(context: PageContext): Promise<Block[]> {
  const unregistered = (await usageOf(context, { is_registered: false })).slice(0, 25);
  const register = ({ eventType: name, lastProblem }: Usage): Cell => {
    // Segment's `identify`, `alias` and `group` are listed too when they are refused, and registering would not help.
    if (lastProblem && lastProblem.code !== 'unregistered_event_type')
      return `Refused for ${lastProblem.field}: ${lastProblem.code.replaceAll('_', ' ')}`;
    if (!isTypeName(name)) return `Not a valid name${asTypeName(name) && `; send ${asTypeName(name)}`}`;
    return { actions: [action('Register', `${LIST_PATH}/${name}/register`, { post: true })] };
  };
  const columns = {
    Name: ({ eventType }: Usage) => ({ mono: eventType }),
    'Sent by': senderOf,
    Refused: ({ violations }: Usage) => count(violations),
    'Last seen': ({ lastSeenAt }: Usage) => time(lastSeenAt),
    Actions: register,
  };
  return unregistered.length > 0
    ? [table(unregistered, columns, { title: 'Sent, but not registered', empty: { text: '' } })]
    : [];
}

/** Returns a warning if anyone has sent the type in the last 30 days. */
export async function recentSendersWarning(lookup: Lookup): Promise<Block[]> {
  const senders = [
    ...new Set((await usageOf(lookup, { event_type: lookup.id })).map(({ sender }) => sender)),
  ];
  if (senders.length === 0) return [];
  const senderList =
    senders.slice(0, 5).join(', ') + (senders.length > 5 ? ` and ${senders.length - 5} more` : '');
  return [
    {
      kind: 'notice',
      tone: 'warn',
      text: `In the last 30 days, this type was still sent by ${senderList}. If you retire it, their events will be refused.`,
    },
  ];
}

async function sendersTable(lookup: Lookup): Promise<Block> {
  return table(
    await usageOf(lookup, { event_type: lookup.id }),
    {
      Sender: senderOf,
      SDK: ({ sdk }) => sdk && { mono: sdk },
      Accepted: ({ accepted }) => count(accepted),
      Violations: ({ violations }) => (violations > 0 ? { badge: count(violations), tone: 'bad' } : '0'),
      'Last problem': ({ lastProblem }) =>
        lastProblem && [{ mono: lastProblem.field }, lastProblem.code.replaceAll('_', ' ')],
      'Last seen': ({ lastSeenAt }) => time(lastSeenAt),
    },
    { title: 'Who sends it', empty: { text: 'Nobody has sent it in the last 30 days.' } },
  );
}

export const eventTypePages = [
  page(pathOf(':id'), async (context) => {
    const { call, db, id: name, query } = context;
    const type = await call('getEventType', { params: { name } });
    const { data: versions } = await call('getEventTypeSchemas', {
      params: { name },
      query: { per_page: 50 },
    });
    const earlierVersion = versions.find(
      ({ version }) => String(version) === query.get('version') && version !== type.metadataSchemaVersion,
    );
    const schema = earlierVersion?.metadataSchema ?? type.metadataSchema;
    const rules = schema ? rulesOf(schema) : undefined;
    const edit = `${LIST_PATH}/${name}/edit`;

    const detailsBlock: Block = {
      kind: 'details',
      items: [
        ['Status', badge(type.status)],
        ['Owner', (await namesOf(db, 'hub', [type.ownerHubId]))(type.ownerHubId) || 'Framework'],
        ['Schema', schemaSummary(type) ?? 'None'],
      ],
    };
    const history = table(
      versions,
      {
        Version: ({ version }) => link(`Version ${version}`, `${pathOf(name)}?version=${version}`),
        Change: ({ version, isCompatible }) =>
          version === 1 ? 'First' : badge(isCompatible ? 'compatible' : 'breaking'),
        Since: ({ createdAt }) => time(createdAt),
      },
      { title: 'Versions', empty: { text: '' } },
    );
    return {
      title: name,
      lead: type.description ?? undefined,
      back: link('Event types', LIST_PATH),
      actions: [
        primary('Edit', edit),
        ...(type.status === 'retired' ? [] : [danger('Retire', `${LIST_PATH}/${name}/retire`)]),
      ],
      blocks: [
        detailsBlock,
        rules?.broken
          ? {
              kind: 'notice',
              tone: 'bad',
              text: `Every event is rejected, because this schema ${rules.broken}.`,
            }
          : fieldsTable(rules?.shape, {
              title: earlierVersion ? `Fields of version ${earlierVersion.version ?? ''}` : 'Fields',
              empty: rules
                ? { text: 'Its schema names no fields.' }
                : { text: 'Its metadata may be any object.', action: action('Add a schema', edit) },
            }),
        await sendersTable(context),
        ...(versions.length > 0 ? [history] : []),
      ],
    };
  }),

  formPage(`${LIST_PATH}/:id/retire`, 'updateEventType', async (context) => ({
    title: `Retire ${context.id}`,
    lead: 'Stored events of this type are kept, and new ones are refused. You can make the type active again later.',
    above: await recentSendersWarning(context),
    submit: 'Retire',
    danger: true,
    params: { name: context.id },
    only: [],
    fixed: { status: 'retired' as const },
    back: pathOf(context.id),
  })),

  formPage(`${LIST_PATH}/:id/register`, 'createEventType', ({ id: name }) => ({
    title: `Register ${name}`,
    lead: 'A name can never be changed or deleted.',
    submit: 'Register',
    only: [],
    fixed: { name },
    back: LIST_PATH,
    done: () => pathOf(name),
  })),
];
