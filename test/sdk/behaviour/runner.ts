import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { packagePath } from '../../../server/platform/package-files.js';
import { launch } from '../../support/process.js';
import { verifyTaskOf } from './deliveries.js';
import { exampleOf } from './examples.js';
import { startScriptedServer } from './scripted-server.js';

const CASES = parse(readFileSync(packagePath('test/sdk/behaviour/cases.yaml'), 'utf8'));
const API_KEY = 'the-api-key';
const OAUTH = { clientId: 'the-client', clientSecret: 'a+secret&with=signs', scope: 'framework:read' };
const GRANT = {
  grant_type: 'client_credentials',
  client_id: OAUTH.clientId,
  client_secret: OAUTH.clientSecret,
  scope: OAUTH.scope,
};
/** A driver needs a few seconds. This limit only ends one that waits for a Retry-After that is too long. */
const DRIVER_TIMEOUT_MS = 60_000;

interface Driver {
  command: string;
  args?: string[];
  env?: Record<string, string>;
  cwd?: string;
}

/** Declares one test for each case. `prepareDriver` may build the driver, and returns how to start it. */
export function testBehaviour(language: string, prepareDriver: () => Driver | Promise<Driver>) {
  describe(`the ${language} SDK`, () => {
    let servers = [];
    let driverExit;

    beforeAll(async () => {
      const driver = await prepareDriver();
      servers = await Promise.all(
        CASES.map(({ exchanges = [] }) => startScriptedServer(exchanges.map(({ reply }) => reply))),
      );
      driverExit = await runDriver(
        driver,
        CASES.map(({ task }, id) => ({ id, ...taskOf(task, servers[id].url) })),
      );
    }, 300_000);

    afterAll(() => servers.forEach((server) => server.close()));

    test('its driver ends without an error or a warning', () => {
      expect(driverExit).toMatchObject({ status: 0, stderr: '' });
    });

    for (const [id, { name, task, exchanges = [], result }] of CASES.entries())
      test(name, () => {
        const { requests } = servers[id];
        expect(requests.map(summaryOf)).toEqual(exchanges.map((one) => expectedRequestOf(task, one)));
        expectKeys(requests, exchanges, task.idempotencyKey);
        // Only the earliest time is checked, which a loaded machine cannot break.
        for (const [index, { retryAt }] of requests.slice(0, -1).entries())
          if (retryAt) expect(requests[index + 1].at).toBeGreaterThanOrEqual(retryAt);
        expect(linesOf(driverExit.stdout).filter((line) => line.id === id)).toEqual([{ id, result }]);
      });
  });
}

async function runDriver({ command, args = [], ...options }: Driver, tasks) {
  const running = launch(command, args, { ...options, input: JSON.stringify(tasks) });
  const timer = setTimeout(() => running.stop('SIGKILL'), DRIVER_TIMEOUT_MS);
  return running.ended.finally(() => clearTimeout(timer));
}

const linesOf = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

const eventOf = (viewContext) => ({
  widgetId: exampleOf('InteractionEvent').widgetId,
  eventType: 'clicked',
  viewContext,
});

function taskOf({ action, events, client, oauth, ...rest }, baseUrl) {
  if (action === 'verify') return { action, ...verifyTaskOf(rest) };
  return {
    action,
    client: { baseUrl, ...(oauth ? OAUTH : { bearerToken: API_KEY }), ...client },
    events: events.map(eventOf),
    ...(action === 'report' && { batchSize: 100 }),
    ...rest,
  };
}

const summaryOf = ({ method, url, headers, content }) => ({
  route: `${method} ${url}`,
  authorization: headers.authorization,
  content,
});

function expectedRequestOf({ action }, { sent, bearer = API_KEY }) {
  if (sent === 'token') return { route: 'POST /api/v2/token', content: GRANT };
  const authorization = `Bearer ${bearer}`;
  // An SDK may add fields, as a reporter adds `occurredAt`.
  const events = sent.map((letter) => expect.objectContaining(eventOf(letter)));
  return action === 'submit'
    ? { route: 'POST /api/v2/interaction-events', authorization, content: events[0] }
    : { route: 'POST /api/v2/interaction-events/batch', authorization, content: { events } };
}

/** Requests with one label must have one key and one body, or else a hub would store twice or refuse them. */
function expectKeys(requests, exchanges, ownKey) {
  const labels = exchanges.filter(({ sent }) => sent !== 'token').map(({ key }) => key);
  const writes = requests.filter((_, index) => exchanges[index].sent !== 'token');
  const keys = writes.map(({ headers }) => headers['idempotency-key']);
  expect(keys).toEqual(labels.map(() => ownKey ?? expect.stringMatching(/^[!-~]{16,}$/)));
  expect(keys.map((key) => keys.indexOf(key))).toEqual(labels.map((label) => labels.indexOf(label)));
  expect(writes.map(({ text }) => text)).toEqual(labels.map((label) => writes[labels.indexOf(label)].text));
}
