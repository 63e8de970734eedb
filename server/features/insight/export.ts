import { RECORD_FIELDS } from '../../../generated/routes.js';
import { type Db, raw, type Sql, sql } from '../../platform/database/db.js';
import type { Call } from '../../runtime/handler.js';
import type { Download } from '../../runtime/http/download.js';
import { matching } from '../../runtime/records/filters.js';
import type { InTurn } from '../../runtime/records/long-page.js';
import { columnsOf, type RecordName, type Resource } from '../../runtime/records/resource.js';
import { csvHeader, csvRows } from './csv.js';

const CHUNK_BYTES = 1024 * 1024;
/** Postgres renders as many rows as are asked for, so their number follows the size of those that came last. */
const ROWS = { first: 50, most: 3000 };

interface Chunk {
  /** Lines of JSON. */
  text: string;
  rows: number;
  /** Whether it ended for its size. */
  isCut: boolean;
}

/** Each chunk is a statement of its own, so a reader that stalls holds no connection and no transaction. */
export async function exportRecords<Name extends RecordName>(
  call: Call<'exportInteractionEvents' | 'exportAnnotations'>,
  resource: Resource<Name>,
  name: string,
): Promise<Download> {
  const { format = 'ndjson', ...filters } = call.query;
  const table = raw(resource.table);
  // It ends at the newest record of now, however fast others come.
  const [newest] = await call.db.query<{ time: string | null }>(
    sql`SELECT iso_time(max(created_at)) AS time FROM ${table}`,
  );
  const rest = sql`FROM ${table} WHERE ${await matching(call, resource, filters)} AND created_at <= ${newest?.time ?? null}::timestamptz`;

  async function* lines(inTurn: InTurn): AsyncGenerator<Chunk> {
    const read = (after: Sql, wanted: number): Promise<Chunk> => {
      const reading = inTurn(() =>
        readChunk(call.db, sql`SELECT ${columnsOf(resource)} ${rest} AND ${after}`, wanted),
      );
      // Nobody may be waiting for it any more.
      reading.catch(() => undefined);
      return reading;
    };
    let wanted = ROWS.first;
    for (let next: Promise<Chunk> | undefined = read(sql`true`, wanted); next;) {
      const chunk: Chunk = await next;
      const hasMore = chunk.isCut || chunk.rows === wanted;
      wanted = Math.min(
        ROWS.most,
        wanted * 4,
        Math.ceil((chunk.rows * CHUNK_BYTES * 0.9) / chunk.text.length),
      );
      // The next is read while this one is sent.
      next = hasMore ? read(afterLastOf(chunk.text), wanted) : undefined;
      yield chunk;
    }
  }

  return {
    filename: `${name}.${format}`,
    type: format === 'csv' ? 'text/csv; charset=utf-8' : 'application/x-ndjson',
    async *chunks(inTurn) {
      let header = csvHeader(Object.keys(RECORD_FIELDS[resource.record]));
      for await (const { text, rows } of lines(inTurn)) {
        yield { text: format === 'csv' ? header + csvRows(text) : text, rows };
        header = '';
      }
    },
  };
}

/** A json column that was filled by SQL may have line breaks between its values. */
async function readChunk(db: Db, records: Sql, wanted: number): Promise<Chunk> {
  const [chunk] = await db.query<Chunk>(sql`
    SELECT coalesce(string_agg(line, E'\\n') FILTER (WHERE fits) || E'\\n', '') AS text, (count(*) FILTER (WHERE fits))::int AS rows,
           coalesce(bool_or(NOT fits), false) AS "isCut"
    FROM (
      SELECT line, sum(octet_length(line)) OVER (ROWS UNBOUNDED PRECEDING) - octet_length(line) < ${raw(String(CHUNK_BYTES))} AS fits
      FROM (SELECT replace(row_to_json(record)::text, E'\\n', ' ') AS line FROM (${records} ORDER BY created_at, id LIMIT ${wanted}) AS record OFFSET 0) AS lines
    ) AS measured`);
  return chunk as Chunk;
}

function afterLastOf(text: string): Sql {
  const { createdAt, id } = JSON.parse(text.slice(text.lastIndexOf('\n', text.length - 2) + 1)) as {
    createdAt: string;
    id: string;
  };
  return sql`(created_at, id) > (${createdAt}::timestamptz, ${id}::uuid)`;
}
