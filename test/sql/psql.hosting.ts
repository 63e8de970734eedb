import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import pg from 'pg';
import { sqlViews } from '../../codegen/sql/views.js';
import { runWithPostgresTools } from '../deploy/other-postgres.js';
import { createDatabase, runSql, scratchFolder } from '../support/database.js';
import { typed, viewsDatabase } from './support.js';

const TEXT = `\\' :DBNAME :'DBNAME' $$ $json$ $install$ %s "; --\n\\echo é 😀\r\n\\`;
const SCHEMA = `BI "é" $drop$ \\ ' :x`;

test("users' text stays text through psql, and the views can be replaced after a dump and restore", async () => {
  const [db, restoredUrl, folder] = [await viewsDatabase(), await createDatabase(''), scratchFolder()];
  const view = `${pg.escapeIdentifier(SCHEMA)}.paid`;
  async function install(url, type) {
    const paid = typed('paid', { [TEXT]: { type, description: TEXT } }, { description: TEXT });
    writeFileSync(join(folder, 'views.sql'), sqlViews([paid], SCHEMA).sql);
    const env = { URL: url, PGOPTIONS: '-c standard_conforming_strings=off', PGCLIENTENCODING: 'LATIN1' };
    const printed = await runWithPostgresTools(
      'psql -q -v ON_ERROR_STOP=1 "$URL" -f views.sql 2>&1',
      env,
      folder,
    );
    expect(printed).toMatch(/^[^\n]*NOTICE: [^\n]* has 3 generated views[^\n]*\n$/);
  }
  async function read(url) {
    const [row] = await runSql(
      url,
      `SELECT *, obj_description($1::regclass) AS of_view, col_description($1::regclass, 16) AS of_column FROM ${view}`,
      [view],
    );
    return Object.values(row).slice(15);
  }
  await db.store('paid', [{ [TEXT]: TEXT }]);
  await install(db.url, 'string');
  const comments = [TEXT, `${TEXT}\n\nMetadata field: ${JSON.stringify(TEXT)}`];
  expect(await read(db.url)).toEqual([TEXT, ...comments]);

  await runWithPostgresTools('pg_dump "$OLD" | psql -q -v ON_ERROR_STOP=1 "$NEW"', {
    OLD: db.url,
    NEW: restoredUrl,
  });
  expect(await read(restoredUrl)).toEqual([TEXT, ...comments]);
  await install(restoredUrl, 'integer');
  expect(await read(restoredUrl)).toEqual([null, ...comments]);
});
