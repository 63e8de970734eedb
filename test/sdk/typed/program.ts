// Compiled by tsc, which also fails on a @ts-expect-error that is not needed. Then run.
import { readFileSync } from 'node:fs';
import {
  type CouponAppliedMetadata,
  EventType,
  IhfClient,
  isEvent,
  type TrackedEvent,
  type TypedEvent,
} from 'ihf-client';
import { samples } from './samples.js';

const { url, key, widgetId } = JSON.parse(readFileSync('hub.json', 'utf8'));
const client = new IhfClient({ baseUrl: url, bearerToken: key });
const reporter = client.reporter();
const eventType = EventType.CouponApplied;

export function neverCalled(anyType: EventType, loose: TrackedEvent, either: 'clicked' | 'coupon-applied') {
  const fixed = { percent: 5, channel: 'web', tags: ['a'] } as const;
  void client.submitInteractionEvent({ widgetId, eventType, metadata: fixed });
  void client.submitInteractionEvent({ widgetId, eventType: 'clicked', metadata: { any: new Date() } });
  void client.submitInteractionEvent({ widgetId, eventType: anyType, metadata: { any: 1 } });
  void client.submitInteractionEvent({ widgetId, eventType: either, metadata: { percent: 1 } });
  void client.submitInteractionEventBatch({ events: [loose] });
  void client.submitInteractionEventBatch({ events: [] });
  reporter.track(loose);
  reporter.track({ widgetId, eventType: 'awkward' });
  reporter.track({ widgetId, eventType: 'awkward', metadata: { class: 1 } });

  // @ts-expect-error: of the wrong type
  void client.submitInteractionEvent({ widgetId, eventType, metadata: { percent: '5' } });
  // @ts-expect-error: left out
  void client.submitInteractionEvent({ widgetId, eventType: 'coupon-applied' });
  // @ts-expect-error: renamed
  void client.submitInteractionEvent({ widgetId, eventType, metadata: { percent: 5, cod: 'S' } });
  // @ts-expect-error: a field that events do not have
  void client.submitInteractionEvent({ widgetId, eventType: 'clicked', view: '/' });
  // @ts-expect-error: not in the enum
  reporter.track({ widgetId, eventType, metadata: { percent: 5, channel: 'fax' } });
  // @ts-expect-error: the other case's field
  reporter.track({ widgetId, eventType: EventType._3dMoved, metadata: { how: 'drag', key: 'Up' } });
  // @ts-expect-error: it has no fields
  reporter.track({ widgetId, eventType: 'nothing-more', metadata: { a: 1 } });
  // @ts-expect-error: of the wrong type
  reporter.track({ widgetId, eventType: 'awkward', metadata: { class: 'text' } });
  void client.submitInteractionEventBatch({
    events: [
      { widgetId, eventType: 'clicked', metadata: { percent: '5' } },
      { widgetId, eventType: 'scored', metadata: { a: 1 } },
      // @ts-expect-error: another type's metadata
      { widgetId, eventType, metadata: { a: 1 } },
    ],
  });
  const wrong = [1, 2].map(() => ({ widgetId, eventType, metadata: { percent: '5' } }));
  // @ts-expect-error: a list that was made elsewhere
  void client.submitInteractionEventBatch({ events: wrong });
  // @ts-expect-error: a declared list
  return [{ widgetId, eventType, metadata: {} }] satisfies TypedEvent[];
}

const metadata: CouponAppliedMetadata = { percent: 7 };
await client.submitInteractionEvent({ widgetId, eventType, metadata, visitorId: 'typescript' });
for (const sample of samples) reporter.track({ ...sample, widgetId, visitorId: 'typescript' });
await reporter.close();

const percents: number[] = [];
for await (const event of client.iterateInteractionEvents({ sort: 'created_at:asc' })) {
  if (!isEvent(event, eventType)) continue;
  percents.push(event.metadata.percent);
  // @ts-expect-error: not a field
  void event.metadata.total;
}
const { data } = await client.getInteractionEvents({ fields: ['eventType', 'schemaVersion', 'metadata'] });
const keys = data.flatMap((event) =>
  isEvent(event, '3d-moved') && event.metadata.how === 'key' ? event.metadata.key : [],
);
console.log(JSON.stringify({ percents, keys }));
