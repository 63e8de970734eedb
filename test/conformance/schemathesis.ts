import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { accessTo, createChain } from '../support/access.js';
import { createDatabase, scratchFolder } from '../support/database.js';
import { launch, serverEnv, spawnIhf } from '../support/process.js';
import startPostgres from '../support/start-postgres.js';
import stopPostgres from '../support/stop-postgres.js';

const SCHEMATHESIS = packagePath('.cache/schemathesis/bin/schemathesis');
/** A run that takes this long is stopped, and fails. */
const DEADLINE_MS = 300_000;
/** In a path, hooks.py turns this into the id of that collection's sample. */
const EXAMPLE_ID = '019cade1-7a40-7000-8000-000000000000';

/** The hub looks up the host of a target URL, so these must never be sent a generated one. */
const TAKE_A_TARGET = [
  ['post', '/webhook-subscriptions'],
  ['patch', '/webhook-subscriptions/{id}'],
];

/** The served contract, less everything that could lead a request away from the hub. */
async function contractWithoutTargets(hub) {
  const contract = await hub.anonymous.read('/openapi.json');
  delete contract.webhooks;
  for (const [method, path] of TAKE_A_TARGET) delete contract.paths[path][method];

  for (const [path, item] of Object.entries(contract.paths)) {
    // Schemathesis sends everything to one base URL with one key. test/features/segment/ has these routes' random inputs.
    if (item.post?.['x-protocol']) delete contract.paths[path];
    for (const [method, { parameters, requestBody }] of Object.entries(item)) {
      assert(!takesUrl([parameters, requestBody], contract), `Add ${method} ${path} to TAKE_A_TARGET.`);
    }
  }
  return contract;
}

/** Whether a part of the contract, or one that it refers to, has a field whose name or format says URL. */
function takesUrl(part, contract, seen = new Set()) {
  if (typeof part !== 'object' || part === null || seen.has(part)) return false;
  seen.add(part);
  const names = [part.name, part.format, ...Object.keys(part.properties ?? {})];
  if (names.some((name) => typeof name === 'string' && /ur[il]s?$/i.test(name))) return true;
  const referred = part.$ref
    ?.split('/')
    .slice(1)
    .reduce((parent, key) => parent[key], contract);
  return [referred, ...Object.values(part)].some((child) => takesUrl(child, contract, seen));
}

/** Stores a record of each kind, and answers for each its collection, its schema and its id. */
async function addSamples(hub) {
  const tenant = await hub.tenant();
  // No worker runs, so nothing is sent even to this address.
  const subscription = await tenant.client.create('/webhook-subscriptions', {
    eventType: 'clicked',
    targetUrl: hub.url,
  });
  const chain = await createChain(tenant);
  return [
    ['hubs', 'Hub', tenant.hubId],
    ['hub-capability-manifests', 'HubCapabilityManifest', tenant.manifestId],
    ['widgets', 'Widget', tenant.widgetId],
    ['api-consumers', 'ApiConsumer', tenant.client.consumerId],
    ['api-keys', 'ApiKey', tenant.client.keyId],
    [
      'publishable-keys',
      'PublishableKey',
      (await hub.admin.create('/publishable-keys', { hubId: tenant.hubId, allowedOrigins: [] })).id,
    ],
    ['webhook-subscriptions', 'WebhookSubscription', subscription.id],
    ['interaction-events', 'InteractionEvent', chain.event.id],
    ['annotations', 'Annotation', chain.annotation.id],
    ['requirement-candidates', 'RequirementCandidate', chain.candidate.id],
    ['decision-records', 'DecisionRecord', chain.decision.id],
    ['deployment-records', 'DeploymentRecord', chain.deployment.id],
    ['outcome-signals', 'OutcomeSignal', chain.outcome.id],
  ];
}

/** What hooks.py needs to know. */
async function hookSettings(hub, { components }, caller) {
  const samples = await addSamples(hub);
  const spare = await hub.consumer();
  const [page, sparePage] = await Promise.all(
    [1, 2].map(() =>
      hub.admin.create('/publishable-keys', {
        hubId: samples[0][2],
        allowedOrigins: [],
        rateLimitPerMinute: 100_000,
      }),
    ),
  );
  const standIns = [
    // Schemathesis reuses the ids that it sees in lists, and would revoke, limit or deactivate itself.
    [caller.consumerId, spare.consumerId],
    [caller.keyId, spare.keyId],
    [page.id, sparePage.id],
    // With these, the contract's examples refer to records that exist.
    ...samples.map(([, schema, id]) => [components.schemas[schema].examples[0].id, id]),
  ];
  return {
    STAND_INS: JSON.stringify(Object.fromEntries(standIns)),
    SAMPLES: JSON.stringify(Object.fromEntries(samples.map(([collection, , id]) => [collection, id]))),
    EXAMPLE_ID,
    PUBLISHABLE_KEY: page.key,
  };
}

async function runSchemathesis(hub, caller) {
  const cwd = scratchFolder();
  const contract = await contractWithoutTargets(hub);
  contract.components.parameters.Id.example = EXAMPLE_ID;
  writeFileSync(join(cwd, 'openapi.json'), JSON.stringify(contract));
  const config = packagePath('test/conformance/schemathesis.toml');
  const args = ['--config-file', config, 'run', 'openapi.json', '--url', `${hub.url}/api/v2`];
  const running = launch(SCHEMATHESIS, [...args, ...process.argv.slice(2)], {
    cwd,
    env: {
      ADMIN_KEY: caller.key,
      ...(await hookSettings(hub, contract, caller)),
      SCHEMATHESIS_HOOKS: packagePath('test/conformance/hooks.py'),
      PYTHONHASHSEED: '0',
    },
  });
  running.child.stdout.pipe(process.stdout);
  running.child.stderr.pipe(process.stderr);
  const stop = () => running.stop('SIGKILL');
  const deadline = setTimeout(stop, DEADLINE_MS);
  process.on('SIGINT', stop).on('SIGTERM', stop);
  const { status } = await running.ended.finally(() => clearTimeout(deadline));
  return status;
}

/** A 401 or a 429 fits the contract, so a run that was locked out would pass. The hub's own log tells. */
async function checkRequestLog(hub, caller) {
  const statuses = await hub.sql(
    `SELECT status_code AS status, count(*)::int AS requests,
            count(DISTINCT (method, endpoint))::int AS operations
     FROM api_request_log WHERE api_consumer_id = $1 OR (status_code = 401 AND endpoint NOT LIKE '%/token')
     GROUP BY 1 ORDER BY 1`,
    [caller.consumerId],
  );
  console.table(statuses);
  const seen = statuses.map(({ status }) => status);
  assert(seen.includes(200), 'The run read nothing.');
  assert(seen.includes(201), 'The run stored nothing.');
  assert(!seen.includes(401) && !seen.includes(429), 'The run was locked out.');
  const targeted = await hub.count(
    `api_request_log WHERE api_consumer_id = '${caller.consumerId}'
     AND method IN ('POST', 'PATCH') AND endpoint ~ '/webhook-subscriptions(/[^/]+)?$'`,
  );
  assert.equal(targeted, 0, 'The run called an operation that takes a target URL.');
}

await startPostgres();
let server;
try {
  const databaseUrl = await createDatabase();
  server = await spawnIhf(['serve', '--no-worker'], {
    ...serverEnv(databaseUrl),
    IHF_PUBLIC_RATE_LIMIT: 'off',
    IHF_FAILED_AUTH_RATE_LIMIT: 'off',
    IHF_WEBHOOK_ALLOW_CIDRS: '127.0.0.1/32',
    IHF_LOG_LEVEL: 'error',
  });
  const hub = accessTo(server.url, databaseUrl);
  const caller = await hub.consumer(['admin']);
  const status = await runSchemathesis(hub, caller);

  // Stopping writes out the rest of the request log.
  process.stderr.write((await server.stop()).stderr);
  await checkRequestLog(hub, caller);
  process.exitCode = status === 0 ? 0 : 1;
} finally {
  await server?.stop();
  await stopPostgres();
}
