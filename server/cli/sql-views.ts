import { MAX_NAME_BYTES } from '../../codegen/sql/names.js';
import { sqlViews } from '../../codegen/sql/views.js';
import { Failure } from '../platform/failure.js';
import { warn } from './output.js';
import { readRegistrySource } from './registry/source.js';

export async function printSqlViews({ from, schema }: { from: string; schema: string }): Promise<void> {
  if (schema === '' || Buffer.byteLength(schema) > MAX_NAME_BYTES)
    throw new Failure(`--schema must be a name of 1 to ${MAX_NAME_BYTES} bytes.`);
  if (schema.startsWith('pg_') || schema === 'information_schema')
    throw new Failure(
      '--schema cannot be information_schema or start with pg_, because Postgres reserves those.',
    );
  const { eventTypes } = await readRegistrySource(from);
  const { sql, warnings } = sqlViews(eventTypes, schema);
  for (const warning of warnings) warn(warning);
  console.log(sql.trimEnd());
}
