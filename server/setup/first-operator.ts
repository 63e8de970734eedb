import type { Db } from '../platform/database/db.js';
import { randomPassword } from '../platform/secrets/random.js';
import { administrator } from '../runtime/access/caller.js';
import type { Api } from '../runtime/api.js';

/** Makes the console's first sign-in. Answers it if it was made just now, to be shown once. */
export async function ensureOperator(
  api: Api,
  db: Db,
): Promise<{ email: string; password: string } | undefined> {
  if ((await db.prisma.operator.count({ where: { role: 'admin' } })) > 0) return undefined;
  const signIn = { email: 'admin@localhost', password: randomPassword() };
  // It may exist with another role by now.
  if (
    (await db.prisma.operator.count({ where: { email: { equals: signIn.email, mode: 'insensitive' } } })) > 0
  )
    return undefined;
  await api.as(administrator('setup'), db)('createOperator', { body: { ...signIn, role: 'admin' } });
  return signIn;
}
