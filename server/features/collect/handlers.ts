import type { Handlers } from '../../runtime/handler.js';
import { requestStateOf } from '../../runtime/http/request-state.js';
import type { Services } from '../../runtime/services.js';
import type { UsageSample } from '../../runtime/vocabulary/usage.js';
import { collectAnnotations } from './annotations.js';
import { dropIfBot } from './bots.js';
import { createEventCollector } from './events.js';
import { itemCountOf, type List, ItemResults } from './item-results.js';
import { createLinkCollector } from './links.js';
import { createWidgetResolver } from './widgets.js';
import type { CollectContext } from './context.js';

export function collectHandlers(services: Services): Pick<Handlers, 'collect'> {
  const { database, keyActivity, typeUsage } = services;
  const resolveWidgets = createWidgetResolver(database);
  const collectEvents = createEventCollector(services);
  const collectLinks = createLinkCollector(database);

  return {
    async collect(call) {
      const dropped = dropIfBot(call, itemCountOf(call.body), keyActivity);
      if (dropped) return dropped;

      const key = call.caller.publishableKey as CollectContext['key'];
      const results = new ItemResults(call.body, key.id, keyActivity, database.clock.now);
      const usageSamples: UsageSample[] = [];
      for (const problem of call.itemProblems) {
        const [list, index, ...path] = problem.path as [List, number, ...string[]];
        results.refuse(list, index, { ...problem, path });
        if (problem.code === 'unregistered_event_type')
          usageSamples.push({
            eventType: problem.extras?.value ?? '',
            isStored: false,
            violation: { ...problem, path },
          });
      }

      const context = {
        call,
        key,
        results,
        sentAt: call.body.sentAt,
        ...(await resolveWidgets({ call, key, results })),
      };
      const [eventSamples] = await Promise.all([collectEvents(context), collectLinks(context)]);
      usageSamples.push(...eventSamples);
      typeUsage.record(call, usageSamples, call.body.sdk);
      const newAnnotations = await collectAnnotations(services, context);
      if (call.http)
        requestStateOf(call.http.response).storedItems =
          newAnnotations > 0 || usageSamples.some(({ isStored }) => isStored);
      return results.result();
    },
  };
}
