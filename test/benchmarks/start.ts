import { clientOf } from '../support/client.js';
import { scratchFolder } from '../support/database.js';
import { ADMIN_KEY, serverEnv, spawnServer } from '../support/process.js';
import { figure, median, report, timed } from './measure.js';

/** From launch to the first authenticated reply, the embedded Postgres's own start included. */
export default async function start() {
  const env = { ...serverEnv(''), IHF_DATA_DIR: scratchFolder() };
  const times = [];
  for (let round = 0; round < 4; round++) {
    let server;
    times.push(
      await timed(async () => clientOf((server = await spawnServer(env)).url, ADMIN_KEY).read('/hubs')),
    );
    await server.stop();
  }
  const warm = median(times.slice(1));
  report(
    'a warm start',
    `${figure(warm / 1000)} s; the very first took ${figure(times[0] / 1000)} s`,
    '< 3 s',
    warm < 3000,
  );
}
