import { rmSync } from 'node:fs';

export default async function stopPostgres() {
  const { folder, lease } = globalThis.testPostgres;
  await lease.release();
  rmSync(folder, { recursive: true });
}
