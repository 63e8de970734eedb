import pg from 'pg';

/** Makes every write of an event wait for the length of `work`, as a stalled database would. */
export async function whileEventsAreLocked(databaseUrl, work) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    await client.query('BEGIN; LOCK interaction_events IN SHARE MODE');
    return await work();
  } finally {
    await client.end();
  }
}
