import { diffMetadata } from '../../../codegen/diff/metadata.js';
import { rulesOf } from '../../../codegen/metadata/rules.js';
import type { RegisteredType } from '../../../codegen/registry.js';
import { type Db, sql } from '../../platform/database/db.js';
import { ApiError } from '../../runtime/api-error.js';

type SchemaFields = Pick<RegisteredType, 'metadataSchema' | 'metadataCheck'>;

const MAX_REASONS = 50;

/** Returns those of the event types that have stored events. */
export async function namesInUse(db: Db, names: string[]): Promise<Set<string>> {
  if (names.length === 0) return new Set();
  // The ORDER BY makes Postgres use the index on the type, and not scan for a type that has no events.
  const rows = await db.query<{ name: string }>(sql`
    SELECT name FROM unnest(${names}::text[]) AS name,
      LATERAL (SELECT FROM interaction_events WHERE event_type = name ORDER BY created_at DESC LIMIT 1) AS latest`);
  return new Set(rows.map(({ name }) => name));
}

/** Returns why a change of an event type's schema would break clients. `isInUse` matters only for a first schema. */
export function breakingReasons(
  { metadataSchema: old }: SchemaFields,
  { metadataSchema: next, metadataCheck }: SchemaFields,
  isInUse: boolean,
): string[] {
  if (!old)
    return next && metadataCheck === 'enforce' && isInUse
      ? [
          'the type is already in use, and its first schema may refuse events that clients send; add the schema with metadataCheck: report',
        ]
      : [];
  // An unusable schema refuses every event, so no change to it can break a client.
  if (rulesOf(old).broken) return [];
  if (!next) return ['without a schema its metadata has no type, and nothing in it is sensitive'];
  return diffMetadata('metadata', rulesOf(old).schema, rulesOf(next).schema).flatMap(
    ([place, change, breaking]) => (breaking ? `${place}: ${change}` : []),
  );
}

/** Whether the events of the old schema's version also have the type of the new version. */
export const isCompatibleChange = ({ metadataSchema: old }: SchemaFields, reasons: string[]): boolean =>
  Boolean(old && !rulesOf(old).broken) && reasons.length === 0;

export function breakingChange(name: string, reasons: string[]): ApiError {
  const more = reasons.length > 3 ? `; and ${reasons.length - 3} more` : '';
  return new ApiError(
    'breaking_schema_change',
    `This would break clients that send or read ${name}: ${reasons.slice(0, 3).join('; ')}${more}.`,
    {
      details: { fields: { metadataSchema: reasons.slice(0, MAX_REASONS) } },
      hint: 'To change it anyway, send force: true.',
    },
  );
}
