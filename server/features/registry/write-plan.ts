import { REGISTRIES, REGISTRY_NAMES, type RegistryName } from '../../../codegen/registry.js';
import { STANDARD_OPERATIONS } from '../../../generated/routes.js';
import { type Db, raw, type Sql, sql } from '../../platform/database/db.js';
import { REGISTRY_TABLES } from '../../runtime/vocabulary/tables.js';
import type { HubRow, Plan, TypeRow, WidgetRow, Write } from './plan.js';

/** With schemas of at most 64 KiB, this also bounds the bytes of one statement. */
const ROWS_FOR_EACH_STATEMENT = 200;

export interface Writing {
  db: Db;
  actor: string;
  requestId: string;
  force: boolean;
  pause: () => Promise<void>;
}

/** How the rows of one list are stored. Each statement gets its rows as a JSON array. */
interface Table<Row> {
  operations: { create: string; update: string };
  pathOf(row: Row): string;
  insert(rows: string): Sql;
  update(rows: string): Sql;
}

/** Stores a plan with a few statements for many rows, because the registries stay locked until the commit. */
export async function writePlan(writing: Writing, { hubs, types, widgets }: Plan): Promise<void> {
  await writeList(writing, HUBS, hubs.writes);
  for (const registry of REGISTRY_NAMES)
    await writeList(writing, typeTable(registry), types[registry].writes);
  const compatible = types.eventTypes.writes.flatMap(({ row }) => (row.isCompatible ? row.name : []));
  if (compatible.length > 0)
    await writing.db.query(sql`
      UPDATE event_type_schemas SET is_compatible = true FROM event_type_registry
      WHERE name = ANY (${compatible}::text[]) AND event_type = name AND version = metadata_schema_version`);
  // Widgets come last. Giving a slug to a widget locks its row, and its events then wait for the commit.
  await writeList(writing, WIDGETS, widgets.writes);
}

async function writeList<Row>(writing: Writing, table: Table<Row>, writes: Write<Row>[]): Promise<void> {
  const { db, pause } = writing;
  for (let start = 0; start < writes.length; start += ROWS_FOR_EACH_STATEMENT) {
    const part = writes.slice(start, start + ROWS_FOR_EACH_STATEMENT);
    for (const action of ['add', 'change'] as const) {
      const rows = part
        .filter(({ change }) => change.action === action)
        .map(({ row, change }) => ({ ...row, changed: Object.keys(change.fields) }));
      if (rows.length > 0)
        await db.query(table[action === 'add' ? 'insert' : 'update'](JSON.stringify(rows)));
    }
    await auditWrites(writing, table, part);
    await pause();
  }
}

/** Each row gets the audit entry that its own route would write, so a search for one type finds all its changes. */
async function auditWrites<Row>(
  { db, actor, requestId, force }: Writing,
  table: Table<Row>,
  writes: Write<Row>[],
): Promise<void> {
  const entries = writes.map(({ row, change: { registry, action, fields } }) => ({
    action: action === 'add' ? table.operations.create : table.operations.update,
    resource: table.pathOf(row),
    metadata: {
      requestId,
      fields: [
        ...Object.keys(fields).map((field) => (field === 'ownerHub' ? 'ownerHubId' : field)),
        ...(force && registry === 'eventTypes' ? ['force'] : []),
      ],
    },
  }));
  await db.query(sql`
    INSERT INTO audit_log (actor, action, resource, result, metadata)
    SELECT ${actor}, action, resource, 'success', metadata
    FROM json_to_recordset(${JSON.stringify(entries)}::text::json) AS given (action text, resource text, metadata jsonb)`);
}

const HUBS: Table<HubRow> = {
  operations: STANDARD_OPERATIONS.Hub,
  pathOf: ({ id }) => `/hubs/${id}`,
  // Hubs have distinct times. Left to the trigger, each row would search past all the rows before it.
  insert: (rows) => sql`
    INSERT INTO hubs (id, slug, name, created_at)
    SELECT id, slug, name,
      greatest(clock_timestamp(), (SELECT max(created_at) FROM hubs)) + row_number() OVER () * interval '1 millisecond'
    FROM json_to_recordset(${rows}::text::json) AS given (id uuid, slug text, name text)`,
  update: (rows) => sql`
    UPDATE hubs SET name = given.name
    FROM json_to_recordset(${rows}::text::json) AS given (id uuid, name text) WHERE hubs.id = given.id`,
};

function typeTable(registry: RegistryName): Table<TypeRow> {
  const table = raw(REGISTRY_TABLES[registry].table);
  const ifEventTypes = (text: string): Sql => raw(registry === 'eventTypes' ? text : '');
  const given = (rows: string): Sql => sql`
    json_to_recordset(${rows}::text::json) AS given (
      name text, description text, "ownerHub" text, status text,
      "metadataSchema" json, "metadataCheck" text, changed text[])`;
  const ownerHubId = raw('(SELECT id FROM hubs WHERE slug = given."ownerHub")');
  // Triggers number and store the versions of a schema. An unchanged schema keeps its stored text.
  return {
    operations: STANDARD_OPERATIONS[registry],
    pathOf: ({ name }) => `${REGISTRIES[registry].path}/${name}`,
    insert: (rows) => sql`
      INSERT INTO ${table} (name, description, owner_hub_id, status ${ifEventTypes(', metadata_schema, metadata_check')})
      SELECT name, description, ${ownerHubId}, status ${ifEventTypes(', "metadataSchema", "metadataCheck"')}
      FROM ${given(rows)}`,
    update: (rows) => sql`
      UPDATE ${table} AS stored
      SET description = given.description, owner_hub_id = ${ownerHubId}, status = given.status
        ${ifEventTypes(`, metadata_check = "metadataCheck",
          metadata_schema = CASE WHEN 'metadataSchema' = ANY (changed) THEN "metadataSchema" ELSE metadata_schema END`)}
      FROM ${given(rows)} WHERE stored.name = given.name`,
  };
}

const givenWidgets = (rows: string): Sql => sql`
  json_to_recordset(${rows}::text::json) AS given (
    id uuid, "hubId" uuid, slug text, name text, "widgetType" text, "policyScope" text, changed text[])`;

const WIDGETS: Table<WidgetRow> = {
  operations: STANDARD_OPERATIONS.Widget,
  pathOf: ({ id }) => `/widgets/${id}`,
  insert: (rows) => sql`
    INSERT INTO widgets (id, hub_id, slug, name, widget_type, policy_scope)
    SELECT id, "hubId", slug, name, "widgetType", "policyScope" FROM ${givenWidgets(rows)}`,
  // The lock on the registries does not cover widgets, so a scope that the file leaves out is not written back.
  update: (rows) => sql`
    UPDATE widgets SET slug = given.slug, name = given.name, widget_type = "widgetType",
      policy_scope = CASE WHEN 'policyScope' = ANY (changed) THEN "policyScope" ELSE policy_scope END
    FROM ${givenWidgets(rows)} WHERE widgets.id = given.id`,
};
