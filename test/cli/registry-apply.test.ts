import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from '@jest/globals';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { usePrefixedHub } from '../support/prefixed-hub.js';
import { ADMIN_KEY, IHF, ihf, run } from '../support/process.js';

function saved(content) {
  const file = join(scratchFolder(), 'registry.yaml');
  writeFileSync(file, content);
  return file;
}
const applyTo = (url, text, flags = [], env = {}) =>
  ihf(['registry', 'apply', saved(text), '--to', url, ...flags], { IHF_API_KEY: ADMIN_KEY, ...env });

const FILE = `hubs: [{ slug: shop, name: Shop }]
widgets: [{ hub: shop, slug: pay, name: Pay, widgetType: button }]
eventTypes:
  - bare
  - name: paid
    metadataSchema: { type: object, properties: { amount: { type: number, maximum: 500 } } }
`;

describe.each(['over HTTP', 'to the database'])('a file that is applied %s', (way) => {
  const hub = useHub();
  const apply = (text, ...flags) =>
    way === 'over HTTP'
      ? applyTo(hub.url, text, flags)
      : ihf(['registry', 'apply', saved(text), ...flags], { DATABASE_URL: hub.databaseUrl });

  test('is checked first, says what it left different, and is then applied exactly', async () => {
    const audited = await hub.count('audit_log');
    expect(await apply(FILE, '--check')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('4 would be added'),
    });
    expect(await hub.count('audit_log')).toBe(audited);
    expect(await apply(FILE)).toMatchObject({ status: 0, stderr: '' });

    for (const name of ['bare', 'paid'])
      await hub.admin.patch(`/event-types/${name}`, { metadataCheck: 'report' }).expect(200);
    const plain = await apply(FILE, '--check');
    expect(plain.status).toBe(0);
    expect(plain.stdout).toContain('eventTypes paid: metadataCheck is "report" (default: "enforce")');
    expect(plain.stdout).toContain('eventTypes: abandoned, changed, clicked');
    const { leftDifferent, changes } = JSON.parse((await apply(FILE, '--json')).stdout);
    expect(changes).toContainEqual({ registry: 'eventTypes', name: 'clicked', action: 'keep', fields: {} });
    expect(leftDifferent).toContainEqual({
      registry: 'eventTypes',
      name: 'bare',
      isInFile: true,
      fields: { metadataCheck: { from: 'report', to: 'enforce' } },
    });
    const live = way === 'over HTTP' ? hub.url : hub.databaseUrl;
    const drift = (await ihf(['registry', 'diff', live, saved(FILE)])).stdout;
    for (const name of ['bare', 'paid'])
      expect(drift).toContain(`eventTypes ${name}: metadataCheck changed from report to enforce`);

    expect(await apply(FILE, '--exact')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('~ eventTypes clicked\n    status: "active" -> "retired"'),
      stderr: expect.stringMatching(
        /The file lists no policyScopes, so --exact has retired 3.*\n.*browser script sends: viewed, clicked, submitted, ux-friction/,
      ),
    });
    expect(await hub.anonymous.read('/event-types/paid')).toMatchObject({ metadataCheck: 'enforce' });
    expect(await hub.anonymous.read('/widget-types/button')).toMatchObject({ status: 'active' });
    expect(await hub.count(`event_type_registry WHERE kind = 'topic' AND status = 'active'`)).toBe(6);
    expect(await apply(FILE, '--exact', '--check')).toMatchObject({ status: 0, stderr: '' });
    expect(await ihf(['registry', 'diff', live, saved(FILE)])).toMatchObject({ stdout: 'No changes.\n' });
  });

  test('gets an error with a line for each refused entry', async () => {
    const tighter = FILE.replace('500', '100');
    const [breaking, checked, several, tooLong] = await Promise.all([
      apply(FILE.replace(/ +metadataSchema.*/, ''), '--exact'),
      apply(tighter, '--check'),
      apply(`${tighter}  - { name: mine, ownerHub: nowhere }\n`, '--dry-run'),
      apply(`${FILE}  - { name: long, description: ${'x'.repeat(2001)} }\n`, '--check'),
    ]);
    expect(breaking).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(
        /yaml, line 5: eventTypes\[1\] \("paid"\).*without a schema.*add --force/,
      ),
    });
    expect(checked).toMatchObject({ status: 1, stdout: expect.stringContaining('500 to 100 (breaking)') });
    expect(several.stderr).toMatch(/line 5: .*500 to 100.*\n.*line 7: .*"nowhere"\. Nothing was changed/);
    expect(tooLong).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('line 7: eventTypes[2] ("long"): description '),
    });
  });
});

describe('--to', () => {
  const hub = usePrefixedHub('/tools/hub');
  const contract = structuredClone(readGeneratedContract());
  delete contract.paths['/registries/apply'];
  const oldHub = useHub({ contract });
  const servers = [];
  afterAll(() => {
    for (const server of servers) server.close().closeAllConnections();
  });
  async function serve(handle) {
    const server = createServer(handle).listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  }
  /** A proxy that passes reads on to the hub, and leaves writes to `onWrite`. */
  const proxy = (onWrite) =>
    serve(async (request, response) => {
      const { method, url, headers } = request;
      const body = method === 'GET' ? undefined : await buffer(request);
      const forward = () => fetch(hub.url + url, { method, headers, body });
      if (body) await onWrite(response, forward);
      else response.end(await (await forward()).text());
    });
  const failure = (message, status = 1) => ({ status, stdout: '', stderr: expect.stringContaining(message) });

  test('takes a path prefix and /api/v2, and uses no database settings', async () => {
    const env = { IHF_DATA_DIR: scratchFolder(), PORT: 'not a port', IHF_API_KEY: `${ADMIN_KEY}\r\n` };
    for (const [index, ending] of ['', '/api/v2/'].entries())
      expect(await applyTo(hub.publicUrl + ending, `eventTypes: [t${index}]`, [], env)).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('1 added'),
      });
    expect(readdirSync(env.IHF_DATA_DIR)).toEqual([]);
    expect(hub.strays).toEqual([]);
  });

  test('says what is wrong with the key', async () => {
    const keys = ['', 'a b', 'be'.repeat(32), (await hub.consumer()).key];
    expect(await Promise.all(keys.map((IHF_API_KEY) => applyTo(hub.url, FILE, [], { IHF_API_KEY })))).toEqual(
      ['Set IHF_API_KEY', 'is not a key', 'does not accept the key', 'lacks the scope admin'].map((message) =>
        failure(message),
      ),
    );
  });

  test('says what is wrong with the address, and a check then exits with 2', async () => {
    const cases = [
      ['', "must be a hub's URL"],
      [hub.url.replace('//', '//me:secret@'), 'cannot carry a user name'],
      [`${hub.url}/wrong`, 'There is no Interaction Hub at'],
      [await serve((_request, response) => response.end('<html>')), 'There is no Interaction Hub at'],
      [await serve((request) => request.socket.destroy()), 'Cannot reach'],
      [await proxy((response) => response.writeHead(413).end('<html>')), 'over its size limit'],
      [oldHub.url, 'too old for --to'],
    ];
    expect(await Promise.all(cases.map(([url]) => applyTo(url, FILE, ['--check'])))).toEqual(
      cases.map(([, message]) => failure(message, 2)),
    );
    // Node takes --env-file for itself unless `--` comes before the script.
    const args = ['registry', 'apply', saved(FILE), '--check', '--env-file', join(scratchFolder(), 'none')];
    expect(await run(process.execPath, ['--', IHF, ...args])).toEqual(failure('none', 2));
  });

  test('follows no redirect', async () => {
    const received = [];
    const elsewhere = await serve((request, response) => response.end(String(received.push(request.url))));
    const redirect = (response) => response.writeHead(307, { Location: `${elsewhere}/api/v2/x` }).end();
    for (const url of [await serve((_request, response) => redirect(response)), await proxy(redirect)])
      expect(await applyTo(url, FILE)).toEqual(failure(`redirects to ${elsewhere},`));
    expect(received).toEqual([]);
  });

  test('does not claim that nothing changed when the reply is lost', async () => {
    const url = await proxy(async (response, forward) => {
      await forward();
      response.destroy();
    });
    expect(await applyTo(url, 'eventTypes: [arrived]')).toEqual(failure('may have been applied'));
    await hub.anonymous.read('/event-types/arrived');
  });
});
