import pg from 'pg';

/** Holds the locks that `statement` takes for the length of `work`. */
export async function whileLocked(databaseUrl, statement, work) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    await client.query(`BEGIN; ${statement}`);
    return await work();
  } finally {
    await client.end();
  }
}

/** Makes every write of an event wait for the length of `work`, as a stalled database would. */
export const whileEventsAreLocked = (databaseUrl, work) =>
  whileLocked(databaseUrl, 'LOCK interaction_events IN SHARE MODE', work);
