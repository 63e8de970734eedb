import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { camelCase, snakeCase } from '../../codegen/identifiers.js';
import { nextSdkRevision } from '../../server/features/sdk/revision.js';
import { packagePath } from '../../server/platform/package-files.js';
import { readGeneratedContract, readSdkParts } from '../../server/runtime/contract-files.js';
import { scratchFolder } from '../support/database.js';
import { startFaultyProxy } from '../support/faulty-proxy.js';
import { useHub } from '../support/hub.js';
import { ihf, output, run } from '../support/process.js';
import { LOOPBACK, subscribe } from '../support/webhooks.js';
import { planEveryCall } from './call-plan.js';

const hub = useHub({ worker: true, env: LOOPBACK });
const cwd = scratchFolder();
const node = (args, env = {}) => output(process.execPath, args, { cwd, env });
const python = (args, env = {}) =>
  output('python3', ['-W', 'error', ...args], { cwd, env: { PYTHONPATH: 'site', ...env } });

beforeAll(async () => {
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  writeFileSync(join(cwd, '.npmrc'), 'allow-remote=root\n');
  const options = { cwd, env: process.env };
  await Promise.all([
    output(
      'npm',
      ['install', '--prefer-offline', '--no-audit', `${hub.url}/api/v2/sdk/ihf-client.tgz`],
      options,
    ),
    output(
      'python3',
      [
        '-m',
        'pip',
        'install',
        '--target',
        'site',
        'ihf-client',
        '--no-index',
        '--find-links',
        `${hub.url}/api/v2/sdk`,
      ],
      options,
    ),
  ]);
  symlinkSync(packagePath('node_modules/@types'), join(cwd, 'node_modules/@types'));
  await hub.admin.create('/event-types', { name: 'added-later' });
});

async function fixture() {
  const { client, widgetId } = await hub.tenant();
  const receiver = await subscribe(client, { eventType: 'annotation.created' });
  await client.create('/annotations', { widgetId, category: 'praise', body: 'Café' });
  await receiver.received(1);
  await client.delete(receiver.path);
  await client.create('/interaction-events', { widgetId, eventType: 'added-later', viewContext: 'newer' });
  const limited = await hub.consumer(undefined, { quotaPerDay: 1 });
  await limited.get('/hubs');
  const [{ text, headers }] = receiver.requests;
  const { signingSecret } = await hub.admin.create(`/api-consumers/${client.consumerId}/signing-secret`);
  const { url: proxy } = await startFaultyProxy(hub.url);
  const delivery = { text, headers, secret: receiver.secret };
  return {
    FIXTURE: JSON.stringify({
      proxy,
      key: client.key,
      consumerId: client.consumerId,
      widgetId,
      signingSecret,
      limitedKey: limited.key,
      delivery,
    }),
  };
}

test.concurrent('the installed TypeScript SDK behaves as programs/behaviour.ts expects', async () => {
  copyFileSync(packagePath('test/sdk/programs/behaviour.ts'), join(cwd, 'behaviour.ts'));
  await node([
    packagePath('node_modules/typescript/bin/tsc'),
    ...'--strict --skipDefaultLibCheck --target es2022 --module nodenext --types node behaviour.ts'.split(
      ' ',
    ),
  ]);
  expect(await node(['behaviour.js'], await fixture())).toMatch(/pass 15\n.*fail 0\n/);
});

test.concurrent('the installed Python SDK behaves as programs/behaviour.py expects', async () => {
  await python([packagePath('test/sdk/programs/behaviour.py')], await fixture());
  expect(existsSync(join(cwd, 'site/ihf_client/py.typed'))).toBe(true);
});

test.concurrent('the async Python client behaves as programs/behaviour_async.py expects', async () => {
  const { stderr } = await run(
    'python3',
    ['-W', 'error', packagePath('test/sdk/programs/behaviour_async.py')],
    {
      cwd,
      env: { PYTHONPATH: 'site', ...(await fixture()) },
    },
  );
  expect(stderr).toMatch(/^\.+\n-+\nRan 7 tests.*\n\nOK\n$/);
});

const planFor = async (unique, rename) =>
  (await planEveryCall(hub, unique)).map(({ id, args }) => [
    rename(id),
    Object.fromEntries(Object.entries(args).map(([name, value]) => [rename(name), value])),
  ]);

test('every TypeScript method works', async () => {
  const plan = await planFor('typescript', camelCase);
  const program = `
    import { IhfClient } from 'ihf-client';
    const client = new IhfClient({ baseUrl: '${hub.url}', bearerToken: '${hub.admin.key}' });
    for (const [name, args] of ${JSON.stringify(plan)}) {
      const result = client[name](args);
      await (result.next?.() ?? result).catch((cause) => { throw new Error(name, { cause }); });
    }
    console.log(Object.getOwnPropertyNames(IhfClient.prototype).filter((name) => name !== 'constructor').sort().join());`;
  expect((await node(['--input-type=module', '-e', program])).trim()).toBe(
    plan
      .map(([name]) => name)
      .sort()
      .join(),
  );
});

test('every Python method works', async () => {
  const plan = await planFor('python', snakeCase);
  const program = `
import json, os
from ihf_client import IhfClient
with IhfClient("${hub.url}", "${hub.admin.key}") as client:
    for name, args in json.loads(os.environ["PLAN"]):
        next(iter(getattr(client, name)(**args)), None)
print(",".join(sorted(name for name in vars(IhfClient) if not name.startswith("_"))))`;
  expect((await python(['-c', program], { PLAN: JSON.stringify(plan) })).trim()).toBe(
    plan
      .map(([name]) => name)
      .sort()
      .join(),
  );
});

test('every method of the async Python client works', async () => {
  const plan = await planFor('asyncio', snakeCase);
  const program = `
import asyncio, inspect, json, os
from ihf_client import AsyncIhfClient
async def main():
    async with AsyncIhfClient("${hub.url}", "${hub.admin.key}") as client:
        for name, args in json.loads(os.environ["PLAN"]):
            result = getattr(client, name)(**args)
            await (anext(result, None) if inspect.isasyncgen(result) else result)
asyncio.run(main())
print(",".join(sorted(name for name in vars(AsyncIhfClient) if not name.startswith("_"))))`;
  const printed = await python(['-c', program], { PLAN: JSON.stringify(plan) });
  expect(printed.trim().split(',')).toEqual(plan.map(([name]) => name).sort());
});

test('the version rises with the registry and with the contract, and old types are marked', async () => {
  const version = async () => (await hub.anonymous.read('/sdk/index.json')).version.split('.').map(Number);
  const [major, minor, patch] = await version();
  await hub.sql(`UPDATE event_type_registry SET status = 'retired' WHERE name = 'focused'`);
  expect(await version()).toEqual([major, minor, patch + 1]);
  expect(await hub.anonymous.text('/sdk/ihf-client.ts')).toMatch(/@deprecated Retired[^/]*\/\s+Focused/);
  expect(await hub.anonymous.text('/sdk/ihf-client.py')).toMatch(/FOCUSED = "focused"\s+"""[^"]*Retired/);

  const contract = readGeneratedContract();
  expect(nextSdkRevision(contract, readSdkParts())).toBeUndefined();
  contract.paths['/hubs'].get.description = 'Changed.';
  expect(nextSdkRevision(contract, readSdkParts()).revision).toBe(minor + 1);
});

test('ihf sdk build writes the very bytes that the hub serves, in any time zone', async () => {
  const [built, downloaded] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(built, 'ihf-client-2.0.0.tgz'), 'an earlier build');
  expect(
    await ihf(['sdk', 'build', '--out', built], {
      DATABASE_URL: hub.databaseUrl,
      IHF_PUBLIC_URL: hub.url,
      TZ: 'Pacific/Auckland',
    }),
  ).toMatchObject({ status: 0 });
  expect(await ihf(['sdk', 'build', '--out', downloaded, '--from', hub.url])).toMatchObject({ status: 0 });
  expect(readdirSync(built)).toHaveLength(8);
  await output('diff', ['-r', built, downloaded]);

  const { item } = JSON.parse(readFileSync(join(built, 'postman.json'), 'utf8'));
  const { request } = item.flatMap((folder) => folder.item).find(({ name }) => name === 'Create a hub');
  await hub.admin
    .postRaw(`~/${request.url.path.join('/')}`, request.body.raw, request.header[0].value)
    .expect(201);
});
