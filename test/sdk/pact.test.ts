import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { describe, expect, test } from '@jest/globals';
import { IhfClient, IhfError } from '../../generated/sdk/ihf-client.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';

// Pact's native library reports its use unless the real environment forbids it. Jest's process.env is a copy.
runInThisContext('process').env.PACT_DO_NOT_TRACK = 'true';
const { MatchersV3, PactV3, Verifier } = (await import('@pact-foundation/pact')).default;
const { eachLike, fromProviderState, integer, like, regex, uuid } = MatchersV3;

const KEY = 'a1'.repeat(32);
const WIDGET_ID = '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12';
const REQUEST_ID = '019cade1-7a40-7c99-8d2e-5b0f6a3c9e99';
const A_WIDGET = 'a hub has a widget';
const A_CLICK = 'a widget has been clicked';

// The hub makes its own ids and keys, so the verifier puts them in from the provider state.
const widgetId = fromProviderState('${widgetId}', WIDGET_ID);
const authorized = { Authorization: fromProviderState('Bearer ${key}', `Bearer ${KEY}`) };
const json = { 'Content-Type': 'application/json' };

const time = regex('\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z', '2026-03-02T09:30:00.000Z');
const record = { id: uuid(), hubId: uuid(), createdAt: time };
const click = { eventType: 'clicked', viewContext: '/checkout', metadata: { items: 3 } };
const storedClick = { ...record, ...click, widgetId: uuid(WIDGET_ID), occurredAt: time };
const pageOf = (item) => ({ data: eachLike(item), meta: { page: 1, per_page: 10, total: integer(1) } });

const get = (path, query) => ({ method: 'GET', path: `/api/v2${path}`, query, headers: authorized });
const post = (path, body) => ({
  method: 'POST',
  path: `/api/v2${path}`,
  headers: { ...authorized, ...json },
  body,
});

const INTERACTIONS = {
  'a page of widgets': {
    state: A_WIDGET,
    request: get('/widgets', { widget_type: 'button', per_page: '10' }),
    reply: { status: 200, body: pageOf({ ...record, name: like('Pay'), widgetType: 'button' }) },
    async use(client) {
      expect(await client.getWidgets({ widgetType: 'button', perPage: 10 })).toMatchObject({
        data: [{ name: 'Pay', widgetType: 'button' }],
        meta: { total: 1 },
      });
    },
  },
  "a page of a widget's events": {
    state: A_CLICK,
    request: get('/interaction-events', { widget_id: widgetId, event_type: 'clicked', per_page: '10' }),
    reply: { status: 200, body: pageOf(storedClick) },
    async use(client) {
      const page = await client.getInteractionEvents({
        widgetId: WIDGET_ID,
        eventType: 'clicked',
        perPage: 10,
      });
      expect(page.data).toMatchObject([{ widgetId: WIDGET_ID, ...click }]);
    },
  },
  'an event': {
    state: A_WIDGET,
    request: post('/interaction-events', { widgetId, ...click }),
    reply: { status: 201, body: storedClick },
    async use(client) {
      const event = await client.submitInteractionEvent({ widgetId: WIDGET_ID, ...click });
      expect(event).toMatchObject({ id: expect.any(String), ...click });
    },
  },
  'an annotation': {
    state: A_WIDGET,
    request: post('/annotations', { widgetId, category: 'ux-friction', body: 'Slow' }),
    reply: {
      status: 201,
      body: { ...record, widgetId: uuid(WIDGET_ID), category: 'ux-friction', body: 'Slow' },
    },
    async use(client) {
      const sent = { widgetId: WIDGET_ID, category: 'ux-friction', body: 'Slow' };
      expect(await client.submitAnnotation(sent)).toMatchObject({ id: expect.any(String), ...sent });
    },
  },
  'an event of an unregistered type': {
    state: A_WIDGET,
    request: post('/interaction-events', { widgetId, eventType: 'clickd' }),
    reply: {
      status: 422,
      body: {
        error: like('Unregistered event type'),
        code: 'unregistered_event_type',
        value: 'clickd',
        suggestion: 'clicked',
        request_id: uuid(REQUEST_ID),
      },
    },
    async use(client) {
      const error = await client
        .submitInteractionEvent({ widgetId: WIDGET_ID, eventType: 'clickd' })
        .catch((thrown) => thrown);
      expect(error).toBeInstanceOf(IhfError);
      expect(error).toMatchObject({
        status: 422,
        code: 'unregistered_event_type',
        requestId: REQUEST_ID,
        body: { value: 'clickd', suggestion: 'clicked' },
      });
    },
  },
};

/** Runs the SDK against Pact's mock of the hub, and answers the file of the pact that this proves. */
async function writePact(description, { state, request, reply, use }) {
  const dir = scratchFolder();
  await new PactV3({ consumer: 'typescript-sdk', provider: 'hub', dir, host: '127.0.0.1', logLevel: 'error' })
    .given(state)
    .uponReceiving(description)
    .withRequest(request)
    .willRespondWith({ ...reply, headers: json })
    .executeTest(({ url }) => use(new IhfClient({ baseUrl: url, bearerToken: KEY })));
  return join(dir, readdirSync(dir)[0]);
}

describe('the SDK and the hub keep their pact', () => {
  const hub = useHub();

  async function setUp(clicked) {
    const { client, widgetId } = await hub.tenant();
    if (clicked) await client.create('/interaction-events', { widgetId, ...click });
    return { key: client.key, widgetId };
  }

  test.each(Object.entries(INTERACTIONS))('for %s', async (description, interaction) => {
    const verifier = new Verifier({
      providerBaseUrl: hub.url,
      pactUrls: [await writePact(description, interaction)],
      stateHandlers: { [A_WIDGET]: { setup: () => setUp(false) }, [A_CLICK]: { setup: () => setUp(true) } },
      proxyHost: '127.0.0.1',
      logLevel: 'error',
    });
    await expect(verifier.verifyProvider()).resolves.toBeDefined();
  });
});
