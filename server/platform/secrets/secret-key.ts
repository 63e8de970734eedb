import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { keptSecret } from '../data-folder.js';
import type { Db } from '../database/db.js';
import { Failure } from '../failure.js';
import type { Settings } from '../settings.js';
import { createSecretBox, type SecretBox } from './secret-box.js';

const KEY_FILE = 'secret-key';

/** The box for this database's secrets. The first node to start decides the key; any other must have it too. */
export async function openSecretBox({ prisma }: Db, { secretKey, dataDir }: Settings): Promise<SecretBox> {
  const file = join(dataDir, KEY_FILE);
  const mismatch = (problem: string): Failure =>
    new Failure(
      `${problem}. Set IHF_SECRET_KEY to the key of the node that first ran on this database (the file ${KEY_FILE} in its data folder).`,
    );

  if (!secretKey && !existsSync(file) && (await prisma.secretKeyCheck.count()) > 0) {
    throw mismatch("This database's secrets are encrypted, and this node has no key for them");
  }
  const box = createSecretBox(secretKey ?? keptSecret(dataDir, KEY_FILE));
  await prisma.secretKeyCheck.createMany({
    data: { sealed: box.seal('check', 'interaction-hub') },
    skipDuplicates: true,
  });
  const { sealed } = await prisma.secretKeyCheck.findFirstOrThrow();
  try {
    box.open('check', sealed);
  } catch {
    throw mismatch(
      `${secretKey ? 'IHF_SECRET_KEY' : file} is not the key that this database's secrets are encrypted with`,
    );
  }
  return box;
}

function refuse(): never {
  throw new Error('This command did not load IHF_SECRET_KEY.');
}

/** For commands that touch no secret, and so must work for someone who has the database alone. */
export const NO_SECRETS: SecretBox = { seal: refuse, open: refuse, digest: refuse };
