import { rulesOf } from '../../../codegen/metadata/rules.js';
import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { invalid, refusal } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { readOne, type Resource, show } from '../../runtime/records/resource.js';
import { changeEntry, readEntry, register } from './entries.js';
import { breakingChange, breakingReasons, isCompatibleChange, namesInUse } from './schema-changes.js';

type Entry = Schemas['EventTypeEntry'];

const versions: Resource<'EventTypeSchema'> = {
  record: 'EventTypeSchema',
  table: 'event_type_schemas',
  noun: 'schema',
  hubColumn: null,
};

const usage: Resource<'EventTypeUsage'> = {
  record: 'EventTypeUsage',
  table: 'event_type_usage',
  noun: 'usage',
  search: 'event_type, sdk',
  hubColumn: null,
};

/**
 * Applies a request's `metadataSchema` and `metadataCheck` to an entry. The caller must have locked the registries.
 */
async function setSchema(db: Db, entry: Entry, changes: Schemas['EventTypeEntryChanges']): Promise<Entry> {
  const { name } = entry;
  const { metadataSchema, metadataCheck = entry.metadataCheck, force = false } = changes;
  const broken = metadataSchema && rulesOf(metadataSchema).broken;
  if (broken) throw refusal(invalid(['metadataSchema'], broken));
  if (metadataCheck !== entry.metadataCheck)
    await db.prisma.eventType.update({ where: { name }, data: { metadataCheck } });
  if (metadataSchema === undefined) return { ...entry, metadataCheck };

  const isInUse = !entry.metadataSchema && (await namesInUse(db, [name])).has(name);
  const reasons = breakingReasons(entry, { metadataSchema, metadataCheck }, isInUse);
  if (reasons.length > 0 && !force) throw breakingChange(name, reasons);
  // A trigger numbers and stores the new version, so that changes made directly in SQL are versioned too.
  await db.query(sql`
    UPDATE event_type_registry SET metadata_schema = ${metadataSchema && JSON.stringify(metadataSchema)}::text::json WHERE name = ${name}`);
  const changed = await readEventType(db, name);
  const version = changed.metadataSchemaVersion;
  if (!version || version === entry.metadataSchemaVersion || !isCompatibleChange(entry, reasons))
    return changed;
  await db.prisma.eventTypeSchema.updateMany({
    where: { eventType: name, version },
    data: { isCompatible: true },
  });
  return { ...changed, metadataCompatibleSince: entry.metadataCompatibleSince };
}

const readEventType = (db: Db, name: string): Promise<Entry> =>
  readEntry(db, 'eventTypes', name) as Promise<Entry>;

/** The handlers for the parts of event types that other registries lack: schemas and usage. */
export const eventTypeHandlers = {
  createEventType: async ({ db, body }) =>
    setSchema(db, (await register(db, 'eventTypes', body)) as Entry, body),

  updateEventType: async ({ db, params, body }) =>
    setSchema(db, (await changeEntry(db, 'eventTypes', params.name, body)) as Entry, body),

  async getEventTypeSchemas(call) {
    const { name } = await readEventType(call.db, call.params.name);
    return list(call, versions, { where: sql`event_type = ${name}`, whole: true });
  },

  getEventTypeSchema: ({ db, params }) =>
    readOne(db, versions, sql`event_type = ${params.name} AND version = ${params.version}`),

  getEventTypeUsage: (call) => list(call, usage),

  getEventTypeUsageRecord: (call) => show(call, usage),
} satisfies Partial<Handlers>;
