/**
 * What the views read from the hub's tables.
 *
 * A view that names a column stops a migration from changing or dropping it. So a view passes the whole row to a
 * function that returns one column. Postgres records no dependency for a function body that is a string, and the
 * planner replaces the call with the column, so indexes still apply. The view itself names the tables, because only
 * then are they read with the rights of the view's owner instead of the reader's.
 */
import type { SqlFunction } from './conversions.js';
import { literal } from './quote.js';

const TABLES = {
  interaction_events: {
    id: 'uuid',
    event_type: 'text',
    occurred_at: 'timestamptz',
    created_at: 'timestamptz',
    hub_id: 'uuid',
    widget_id: 'uuid',
    view_context: 'text',
    visitor_id: 'int8',
    schema_version: 'int4',
    metadata: 'jsonb',
    context: 'jsonb',
  },
  annotations: {
    id: 'uuid',
    category: 'text',
    status: 'text',
    body: 'text',
    created_at: 'timestamptz',
    hub_id: 'uuid',
    widget_id: 'uuid',
    view_context: 'text',
    visitor_id: 'int8',
    metadata: 'jsonb',
    context: 'jsonb',
  },
  hubs: { id: 'uuid', slug: 'text', name: 'text' },
  widgets: { id: 'uuid', slug: 'text', name: 'text', widget_type: 'text' },
  visitors: { id: 'int8' },
  visitor_links: { anonymous_id: 'int8', person_id: 'int8' },
} as const;

type Table = keyof typeof TABLES;
type ColumnOf<Name extends Table> = keyof (typeof TABLES)[Name] & string;
type RecordTable = 'interaction_events' | 'annotations';

export interface Column {
  name: string;
  type: string;
  sql: string;
  comment: string;
  /**
   * The name to use if another column has `name`. A column that has this keeps the name that it has in an installed
   * view, where the last line of its comment identifies it.
   */
  hashedName?: string;
}

/** A FROM clause, and the columns that every view on it has. */
export interface Source {
  from: string;
  columns: Column[];
}

/** The cast keeps a view working when a column's type changes. STRICT keeps indexes usable in an outer join. */
export const columnFunctions = (schema: string): SqlFunction[] =>
  Object.entries(TABLES).flatMap(([table, columns]) =>
    Object.entries(columns).map(([column, type]) => ({
      signature: `${schema}.ihf_${table}_${column}(${table})`,
      definition: `RETURNS ${type} LANGUAGE sql STABLE STRICT PARALLEL SAFE AS 'SELECT ($1).${column}::pg_catalog.${type}'`,
    })),
  );

/** Builds SQL that reads the hub's tables through the functions in one schema, whose name is already quoted. */
export class HubTables {
  constructor(private readonly schema: string) {}

  read<Name extends Table>(table: Name, column: ColumnOf<Name>): string {
    return `${this.schema}.ihf_${table}_${column}(${table}.*)`;
  }

  events(): Source {
    const table = 'interaction_events';
    return this.#source(table, [
      this.#column(table, 'event_type', "The name of the event's type."),
      this.#column(table, 'occurred_at', 'When the event happened, according to its sender.'),
      this.#column(table, 'schema_version', "The version of the type's schema that the event matched."),
    ]);
  }

  annotations(): Source {
    const table = 'annotations';
    return this.#source(table, [
      this.#column(table, 'category', "The name of the annotation's category."),
      this.#column(table, 'status', 'One of new, triaged and dismissed.'),
      this.#column(table, 'body', 'What the person wrote.'),
      this.#column(table, 'metadata', "The annotation's metadata."),
    ]);
  }

  /** An event that is older than a sensitive mark holds the value unmasked, so such types show no raw metadata. */
  eventMetadata(sensitiveTypes: string[]): Column {
    const column = this.#column(
      'interaction_events',
      'metadata',
      "The event's metadata. It is NULL if the type has sensitive fields. Use the type's own view then.",
    );
    const names = `ARRAY[${sensitiveTypes.map(literal).join(', ')}]::text[]`;
    const eventType = this.read('interaction_events', 'event_type');
    return { ...column, sql: `CASE WHEN ${eventType} <> ALL (${names}) THEN ${column.sql} END` };
  }

  /** Every join is a left join on a primary key, so that the planner leaves out those that a query does not use. */
  #source(table: RecordTable, ownColumns: Column[]): Source {
    const person = this.#person(table);
    return {
      from: [
        table,
        `LEFT JOIN hubs ON ${this.read('hubs', 'id')} = ${this.read(table, 'hub_id')}`,
        `LEFT JOIN widgets ON ${this.read('widgets', 'id')} = ${this.read(table, 'widget_id')}`,
        person.join,
      ].join(' '),
      columns: [
        this.#column(table, 'id', "The record's id."),
        ...ownColumns,
        this.#column(table, 'created_at', 'When the hub stored the record.'),
        this.#column(table, 'hub_id', "The hub's id."),
        this.#column('hubs', 'slug', "The hub's slug.", 'hub'),
        this.#column('hubs', 'name', "The hub's name.", 'hub_name'),
        this.#column(table, 'widget_id', "The widget's id."),
        this.#column('widgets', 'slug', "The widget's slug, if it has one.", 'widget'),
        this.#column('widgets', 'name', "The widget's name.", 'widget_name'),
        this.#column('widgets', 'widget_type', "The name of the widget's type."),
        this.#column(table, 'view_context', 'The page or screen on which the widget was shown.'),
        person.column,
        this.#context(table),
      ],
    };
  }

  /**
   * Defines `person` for all views. An event keeps its visitor's number after an erasure, so the number is read from
   * the row in `visitors`, which the erasure deletes. An anonymous id has the number of the id that it is linked to.
   */
  #person(table: RecordTable): { join: string; column: Column } {
    const visitorId = this.read(table, 'visitor_id');
    return {
      join: [
        `LEFT JOIN visitors ON ${this.read('visitors', 'id')} = ${visitorId}`,
        `LEFT JOIN visitor_links ON ${this.read('visitor_links', 'anonymous_id')} = ${visitorId}`,
      ].join(' '),
      column: {
        name: 'person',
        type: TABLES.visitors.id,
        sql: `coalesce(${this.read('visitor_links', 'person_id')}, ${this.read('visitors', 'id')})`,
        comment:
          'A number for one person in one hub, the same for all their linked ids. It is NULL if the record has no visitor, or the visitor was erased.',
      },
    };
  }

  /** An installed view may be older than this column, and have a metadata field under its name. That field stays. */
  #context(table: RecordTable): Column {
    const column = this.#column(
      table,
      'context',
      'Where the record came from, such as a device or a campaign.',
    );
    return { ...column, sql: `coalesce(${column.sql}, '{}')`, hashedName: 'record_context_' };
  }

  #column<Name extends Table>(
    table: Name,
    column: ColumnOf<Name>,
    comment: string,
    name: string = column,
  ): Column {
    return { name, type: String(TABLES[table][column]), sql: this.read(table, column), comment };
  }
}
