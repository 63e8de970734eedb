import { excerpt } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { requestStateOf } from '../../runtime/http/request-state.js';
import { unknownReference } from '../../runtime/records/references.js';
import type { Services } from '../../runtime/services.js';
import type { UsageSample } from '../../runtime/vocabulary/usage.js';
import { widgets } from '../widgets/handlers.js';
import { collectAnnotations } from './annotations.js';
import { createEventCollector } from './events.js';
import { type List, ItemResults } from './item-results.js';
import { createLinkCollector } from './links.js';
import { createWidgetLookup } from './widget-lookup.js';
import type { CollectContext } from './context.js';

export function collectHandlers(services: Services): Pick<Handlers, 'collect'> {
  const { database, keyActivity, typeUsage } = services;
  const lookUpWidgets = createWidgetLookup(database);
  const collectEvents = createEventCollector(services);
  const collectLinks = createLinkCollector(database);

  return {
    async collect(call) {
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

      const lists = (['events', 'annotations'] as const).map(
        (list) => [list, results.remaining(list)] as const,
      );
      const widgetIdOf = await lookUpWidgets(
        key.hub.id,
        lists.flatMap(([, items]) => items.map(([, { widget }]) => widget)),
      );
      for (const [list, items] of lists)
        for (const [index, { widget }] of items)
          if (!widgetIdOf(widget))
            results.refuse(list, index, {
              ...unknownReference(widgets, ['widget'], widget),
              message: `is ${JSON.stringify(excerpt(widget))}, which is not a widget of this key's hub`,
            });

      const context = { call, key, results, widgetIdOf };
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
