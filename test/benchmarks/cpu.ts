import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => readFileSync(`/proc/${path}`, 'utf8');
const statOf = (pid) => read(`${pid}/stat`).split(') ')[1].split(' ');

/** Its threads' time, and that of its children that have ended. Linux only. */
function secondsOf(pid) {
  try {
    const [user, system] = statOf(pid).slice(13, 15).map(Number);
    const threads = readdirSync(`/proc/${pid}/task`).map((id) =>
      parseInt(read(`${pid}/task/${id}/schedstat`)),
    );
    return (user + system) / 100 + threads.reduce((sum, nanoseconds) => sum + nanoseconds / 1e9, 0);
  } catch {
    return 0;
  }
}

/** Runs `work`, and adds to its result the CPU seconds that the hub's process and all of Postgres took meanwhile. */
export async function withCpu(hub, work) {
  const [{ status }] = await hub.sql(`SELECT pg_read_file('/proc/self/stat') AS status`);
  const postmaster = status.split(') ')[1].split(' ')[1];
  const sample = () => [
    secondsOf(hub.server.child.pid),
    [postmaster, ...read(`${postmaster}/task/${postmaster}/children`).trim().split(' ')]
      .map(secondsOf)
      .reduce((sum, seconds) => sum + seconds),
  ];
  const before = sample();
  const result = await work();
  const [node, postgres] = sample().map((seconds, index) => seconds - before[index]);
  return { ...result, node, postgres, cpu: node + postgres };
}
