import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { createProgram } from '../../server/cli/program.js';
import { readRegistryFile } from '../../server/cli/registry/file.js';
import { clientOf } from '../support/client.js';
import { createDatabase, scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf } from '../support/process.js';

const hub = useHub();
const cli = (...args) => ihf(args, { DATABASE_URL: hub.databaseUrl });

function saved(content) {
  const file = join(scratchFolder(), 'registry.yaml');
  writeFileSync(file, content);
  return file;
}

test('consumers and keys are managed without a browser', async () => {
  const { slug, event } = await hub.tenant();
  const id = (
    await cli('consumers', 'create', 'Shop \u001b[2J', '--hub', slug, '--tier', 'pro', '--quota', 'none')
  ).stdout.trim();
  expect(JSON.parse((await cli('consumers', 'list', '--json')).stdout)[0]).toMatchObject({
    id,
    rateLimitPerMinute: 500,
    quotaPerDay: null,
  });
  expect((await cli('consumers', 'list')).stdout).toMatch(/Shop \ufffd\[2J +active +500 +750 +-/);

  const key = (await cli('keys', 'create', id, '--scope', `hub:${slug}:write`)).stdout.trim();
  await clientOf(hub.url, key).create('/interaction-events', event);
  expect(await cli('keys', 'revoke', key.slice(0, 8))).toMatchObject({ status: 0 });
  await clientOf(hub.url, key).post('/interaction-events', event).expect(401);
  expect(JSON.parse((await cli('keys', 'list', id, '--json')).stdout)).toMatchObject([
    { revokedAt: expect.any(String) },
  ]);
  expect((await hub.admin.read('/audit-logs?actor=cli')).data.map(({ action }) => action)).toEqual([
    'revokeApiKey',
    'createApiKey',
    'createApiConsumer',
  ]);
});

test.each([
  [['keys', 'revoke', 'ffffffff'], 1, 'No key'],
  [['consumers', 'create', 'C', '--tier', 'gold'], 1, 'tier must be one of'],
  [['consumers', 'create', 'C', '--quota', 'lots'], 2, '--quota'],
  [['keys', 'create'], 2, 'consumer-id'],
  [['registry', 'apply', 'nowhere.yaml'], 1, 'no such file'],
])('ihf %j exits with %d', async (args, status, cause) => {
  expect(await cli(...args)).toEqual({ status, stdout: '', stderr: expect.stringContaining(cause) });
});

test('every command describes itself', async () => {
  const all = (command) => [command, ...command.commands.flatMap(all)];
  for (const command of all(createProgram())) expect(command.description()).not.toBe('');
  expect(await cli('registry', 'apply', '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--dry-run'),
  });
});

describe('registry files', () => {
  test('apply shows what changes, and a dry run changes nothing', async () => {
    const { slug, hubId } = await hub.tenant();
    const file = saved(
      `eventTypes:\n  - clicked\n  - { name: viewed, status: deprecated }\n  - { name: '404', description: Not found, ownerHub: ${slug} }\n`,
    );
    const changes = `~ eventTypes viewed\n    status: "active" -> "deprecated"\n+ eventTypes 404\n    description: "Not found"\n    ownerHub: "${slug}"\n`;
    expect((await cli('registry', 'apply', file, '--dry-run')).stdout).toContain(
      `${changes}Dry run: 1 would be added and 1 changed.`,
    );
    await hub.anonymous.get('/event-types/404').expect(404);

    expect((await cli('registry', 'apply', file)).stdout).toContain(`${changes}1 added, 1 changed.`);
    expect(await hub.anonymous.read('/event-types/404')).toMatchObject({ ownerHubId: hubId });
    expect(await hub.anonymous.read('/event-types/viewed')).toMatchObject({
      status: 'deprecated',
      description: 'The widget came into view.',
    });
    await hub.admin.patch('/event-types/404', { ownerHubId: null });
  });

  test.each([
    [
      'widgetTypes: [fine, data_table]',
      'widgetTypes[1] ("data_table"): The widget type data_table differs from data-table',
    ],
    [
      'widgetTypes: [fine]\neventTypes: [{ name: a, ownerHub: nowhere }]',
      'eventTypes[0] ("a"): There is no hub',
    ],
  ])('%j changes nothing, and names the entry', async (text, message) => {
    expect(await cli('registry', 'apply', saved(text))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
    await hub.anonymous.get('/widget-types/fine').expect(404);
  });

  test('an export, applied to another database, exports the same', async () => {
    for (const name of ['null', 'no', '1.10'])
      await hub.admin.create('/policy-scopes', { name, description: ' "a": #b\r\n\tü ', status: 'retired' });
    const exported = (await cli('registry', 'export')).stdout;
    const elsewhere = { DATABASE_URL: await createDatabase() };
    expect(await ihf(['registry', 'apply', '-'], elsewhere, { input: exported })).toMatchObject({
      status: 0,
    });
    const { stdout } = await ihf(['registry', 'export', '--json'], elsewhere);
    expect(JSON.parse(stdout)).toEqual(readRegistryFile(saved(exported)));
    expect(JSON.parse(stdout).policyScopes[0]).toEqual({
      name: '1.10',
      description: ' "a": #b\r\n\tü ',
      status: 'retired',
      ownerHub: null,
    });
  });

  const YAML = 'eventTypes:\r\n  - name: 1.10\r\n    description: |\r\n      Café\r\n      😀\r\n';
  const JSON_TEXT =
    '{\r\n\t"eventTypes": [{"name": "1.10", "description": "Caf\\u00e9\\n\\ud83d\\ude00\\n"}]\r\n}';
  test.each([YAML, YAML.replaceAll('\n', ''), JSON_TEXT])('are read as editors save them: %j', (text) => {
    const marked = `\ufeff${text}`;
    for (const bytes of [
      text,
      marked,
      Buffer.from(marked, 'utf16le'),
      Buffer.from(marked, 'utf16le').swap16(),
    ]) {
      expect(readRegistryFile(saved(bytes)).eventTypes).toEqual([
        { name: '1.10', description: 'Café\n😀\n' },
      ]);
    }
  });

  test.each([
    [Buffer.from('eventTypes: [{ name: a, description: café }]', 'latin1'), 'not valid UTF-8'],
    ['', 'expected a mapping'],
    ['event_types: []', 'use eventTypes'],
    ['eventTypes: [a', 'line 1'],
    ['eventTypes: [a]\neventTypes: [b]', 'unique'],
    ['eventTypes: [Button Clicked]', 'eventTypes[0] ("Button Clicked"): name must be'],
    ['eventTypes: [a-b, a_b]', 'differs from a-b only in separators'],
    ['eventTypes: [{ name: a, descripton: b }]', 'use description'],
    ['eventTypes: [{ name: a, status: gone }]', 'status must be'],
    ['eventTypes: [{ name: a, description: "\\0" }]', 'NUL'],
  ])('%j is refused: %s', (content, cause) => {
    expect(() => readRegistryFile(saved(content))).toThrow(cause);
  });
});
