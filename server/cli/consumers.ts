import type { Schemas } from '../../generated/routes.js';
import type { Db } from '../platform/database/db.js';
import { Failure } from '../platform/failure.js';
import { allPages } from '../runtime/records/all-pages.js';
import { printJson, printTable } from './output.js';
import { withApi } from './with-services.js';

export interface NewConsumerOptions {
  description?: string;
  hub?: string;
  tier?: Schemas['Tier'];
  rateLimit?: number | 'none';
  burst?: number;
  quota?: number | 'none';
  externalSubject?: string;
  json?: boolean;
}

export async function createConsumer(name: string, options: NewConsumerOptions): Promise<void> {
  const { hub, rateLimit, quota, json, ...fields } = options;
  const consumer = await withApi(async (call, { database }) =>
    call('createApiConsumer', {
      body: {
        name,
        ...fields,
        ...(hub !== undefined && { hubCapabilityManifestId: await activeManifestId(database, hub) }),
        ...(rateLimit !== undefined && { rateLimitPerMinute: rateLimit === 'none' ? null : rateLimit }),
        ...(quota !== undefined && { quotaPerDay: quota === 'none' ? null : quota }),
      },
    }),
  );
  if (json) printJson(consumer);
  else console.log(consumer.id);
}

async function activeManifestId({ prisma }: Db, slug: string): Promise<string> {
  const manifest = await prisma.hubCapabilityManifest.findFirst({
    where: { hub: { slug }, status: 'active' },
  });
  if (!manifest) throw new Failure(`There is no hub ${JSON.stringify(slug)} with an active manifest.`);
  return manifest.id;
}

export async function listConsumers({ json }: { json?: boolean }): Promise<void> {
  const consumers = await withApi((call) => allPages((query) => call('getApiConsumers', { query })));
  const rows = consumers.map(({ id, name, isActive, rateLimitPerMinute, burst, quotaPerDay }) => ({
    id,
    name,
    status: isActive ? 'active' : 'deactivated',
    'per minute': rateLimitPerMinute,
    burst,
    'per day': quotaPerDay,
  }));
  if (json) printJson(consumers);
  else printTable(rows, 'There are no consumers.');
}
