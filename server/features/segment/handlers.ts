import type { Schemas } from '../../../generated/routes.js';
import type { Handlers } from '../../runtime/handler.js';
import { requestStateOf } from '../../runtime/http/request-state.js';
import type { Services } from '../../runtime/services.js';
import { dropIfBot } from '../collect/bots.js';
import type { SenderContext } from '../collect/context.js';
import { createEventCollector } from '../collect/events.js';
import { createLinkCollector } from '../collect/links.js';
import { createWidgetResolver } from '../collect/widgets.js';
import type { Fields } from './fields.js';
import { hubOfWriteKey } from './key-hub.js';
import { MessageResults } from './message-results.js';
import { messagesOf } from './messages.js';
import { translate } from './translate.js';

type SegmentCall = SenderContext['call'] & { body: Fields };

/** Translates Segment's messages into events and links, and stores them as `/collect` does. */
export function segmentHandlers(
  services: Services,
): Pick<Handlers, Extract<keyof Handlers, `segment${string}`>> {
  const { database, settings } = services;
  const resolveWidgets = createWidgetResolver(database);
  const collectEvents = createEventCollector(services);
  const collectLinks = createLinkCollector(database);

  /** `type` is that of a route for one message. A batch has none. */
  async function receive(call: SegmentCall, type?: string): Promise<Schemas['CollectionResult']> {
    const hub = hubOfWriteKey(call, settings.corsOrigins);
    // The API keys of a hub have no limits on items, so they can share one queue, under the hub's id.
    const key = call.caller.publishableKey ?? { id: hub.id, hub, createWidgets: false };
    const messages = messagesOf(call.body, type, call.parseProblems ?? [], call.now);
    const dropped = dropIfBot(call, messages.length, services.keyActivity);
    if (dropped) return dropped;

    const translations = messages.map((message) => translate(message, hub.id, call.vocabulary));
    const results = new MessageResults(call, messages, translations);

    const request = { call, key, results };
    const context = { ...request, ...(await resolveWidgets(request)) };
    const [samples] = await Promise.all([collectEvents(context), collectLinks(context)]);
    const stored = samples.filter(({ isStored }) => isStored);
    for (const sample of stored) results.markStored(sample.index, sample);
    if (call.http) requestStateOf(call.http.response).storedItems = stored.length > 0;
    return results.finish(services);
  }

  return {
    segmentBatch: (call) => receive(call),
    segmentTrack: (call) => receive(call, 'track'),
    segmentIdentify: (call) => receive(call, 'identify'),
    segmentPage: (call) => receive(call, 'page'),
    segmentScreen: (call) => receive(call, 'screen'),
    segmentAlias: (call) => receive(call, 'alias'),
  };
}
