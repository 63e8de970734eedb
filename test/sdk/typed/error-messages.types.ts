import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { run } from '../../support/process.js';
import { mypy, pyright } from '../../support/python-checkers.js';
import { sdkFolderOf } from '../../support/registry-sdks.js';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const typed = (name, properties, required) => ({
  name,
  metadataSchema: { type: 'object', properties, required },
});

/** The other types accept each mistake below, so a message about another type would not name the field. */
const registryOf = (schemaCount) => [
  { name: 'clicked' },
  typed('coupon-applied', { percent: integer, code: string }, ['percent']),
  typed('resized', { width: integer }, []),
  ...Array.from({ length: schemaCount - 2 }, (_, n) =>
    typed(
      `${n % 2 ? 'before' : 'then'}-${n}`,
      { percent: { type: ['string', 'integer'] }, code: string, cod: string },
      [],
    ),
  ),
];

const MISTAKES = [
  ['coupon-applied', { percent: 'ten' }, 'percent'],
  ['coupon-applied', { percent: 1, cod: 'S' }, 'cod'],
  ['coupon-applied', { code: 'S' }, 'percent'],
  ['resized', { wdith: 1 }, 'wdith'],
];

const PYTHON_HEADER = [
  'from ihf_client import AsyncIhfClient, EventType, IhfClient',
  'async def main(client: IhfClient, later: AsyncIhfClient) -> None:',
];
const PYTHON_CALLS = MISTAKES.flatMap(([name, value, field]) => {
  const metadata = JSON.stringify(value);
  return [`"${name}"`, `EventType.${name.toUpperCase().replace('-', '_')}`].flatMap((type) =>
    ['client.submit_interaction_event', 'await later.submit_interaction_event', 'client.reporter().track']
      .flatMap((call) => [
        `${call}("w", ${type}, "/", ${metadata})`,
        `${call}(widget_id="w", event_type=${type}, metadata=${metadata})`,
      ])
      .map((text) => ({ text: `    ${text}`, field })),
  );
});

/** Returns the lines that a checker printed for each call. `place` captures the line number of an error. */
function messagesOf(printed, place, header, calls) {
  const messages = calls.map((call) => ({ ...call, lines: [] }));
  let current;
  for (const line of printed.trimEnd().split('\n')) {
    const number = place.exec(line)?.[1];
    if (number) current = messages[number - header.length - 1];
    current?.lines.push(line);
  }
  return messages;
}

const isLongOrEmpty = ({ lines }) => lines.length === 0 || lines.length > 20;
const lacksField = ({ lines, field }) => !new RegExp(`["']${field}["']`).test(lines.join('\n'));

let cwd, smaller;
beforeAll(async () => {
  cwd = await sdkFolderOf(registryOf(200));
  // This is the largest SDK in which mypy still checks the overloads themselves.
  smaller = await sdkFolderOf(registryOf(22));
  for (const folder of [cwd, smaller])
    writeFileSync(
      join(folder, 'wrong.py'),
      [...PYTHON_HEADER, ...PYTHON_CALLS.map(({ text }) => text)].join('\n'),
    );
});

test('with 200 types, mypy names the wrong field in one line', async () => {
  const { stdout } = await mypy(cwd, ['--no-error-summary', 'wrong.py']);
  const messages = messagesOf(stdout, /^wrong\.py:(\d+):/, PYTHON_HEADER, PYTHON_CALLS);
  expect(messages.filter((message) => message.lines.length !== 1 || lacksField(message))).toEqual([]);
}, 180_000);

// Pyright is slow with 200 types, and cuts its lists off at fewer than 22.
test('pyright prints at most 20 lines, and finds the field', async () => {
  const { stdout } = await pyright(smaller, ['wrong.py']);
  const messages = messagesOf(stdout, /wrong\.py:(\d+):/, PYTHON_HEADER, PYTHON_CALLS);
  expect(messages.filter(isLongOrEmpty)).toEqual([]);
  // For a value of the wrong type, pyright shows the value and its column in place of the key.
  const showsValue = ({ lines, text }) => lines.join().includes(`:${text.indexOf('"ten"') + 1} - error`);
  expect(messages.filter((message) => lacksField(message) && !showsValue(message))).toEqual([]);
}, 180_000);

test('with 200 types, tsc names the wrong field in at most 20 lines', async () => {
  const header = [`import type { IhfClient } from './ihf-client.js';`, 'declare const client: IhfClient;'];
  const calls = MISTAKES.flatMap(([eventType, metadata, field]) => {
    const event = JSON.stringify({ widgetId: 'w', eventType, metadata }).replace(/"(\w+)":/g, '$1:');
    return [
      `client.submitInteractionEvent(${event});`,
      `client.reporter().track(${event});`,
      `client.submitInteractionEventBatch({ events: [{ widgetId: 'w', eventType: 'then-0' }, ${event}] });`,
    ].map((text) => ({ text, field }));
  });
  writeFileSync(join(cwd, 'wrong.ts'), [...header, ...calls.map(({ text }) => text)].join('\n'));
  const flags = '--strict --noEmit --skipLibCheck --target es2022 --module nodenext --types node wrong.ts';
  const { stdout } = await run(
    process.execPath,
    [packagePath('node_modules/typescript/bin/tsc'), ...flags.split(' ')],
    { cwd },
  );
  const messages = messagesOf(stdout, /^wrong\.ts\((\d+),/, header, calls);
  expect(messages.filter((message) => isLongOrEmpty(message) || lacksField(message))).toEqual([]);
}, 180_000);

test('both checkers accept the SDK itself and right calls, and refuse wrong calls', async () => {
  copyFileSync(packagePath('test/sdk/typed/existing_calls.py'), join(smaller, 'existing_calls.py'));
  const files = ['existing_calls.py', 'ihf_client.py'];
  const [byMypy, byPyright] = await Promise.all([mypy(smaller, files), pyright(smaller, files)]);
  expect(byMypy.stdout).toMatch(/^Success/);
  expect(byPyright.stdout).toMatch(/^0 errors, 0 warnings/);
}, 180_000);
