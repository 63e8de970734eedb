import { until } from './wait.js';
import { createWebsite } from './website.js';

export const ORDER_COMPLETED = {
  name: 'order-completed',
  metadataSchema: {
    type: 'object',
    properties: { total: { type: 'number' }, email: { type: 'string', 'x-sensitive': true } },
  },
};

/** A hub with a publishable key, and ways to send it Segment's messages and to read what it stored. */
export async function createSource(hub, fields = {}) {
  const site = await createWebsite(hub, fields);
  const post = (route, body, key = site.key) =>
    hub.anonymous
      .postRaw(`~/v1/${route}`, typeof body === 'string' ? body : JSON.stringify(body))
      .auth(key, '');
  /** The hub's events, oldest first, each with its widget's slug. */
  async function events(query = '') {
    const widgets = (await site.client.read('/widgets')).data;
    const { data } = await site.client.read(`/interaction-events?per_page=200${query}`);
    return data
      .map((event) => ({ ...event, widget: widgets.find(({ id }) => id === event.widgetId).slug }))
      .sort((a, b) => a.occurredAt.localeCompare(b.occurredAt));
  }
  /** The key's records under "who sends what", by event type, once there are `count` of them. */
  async function usage(count) {
    let own = [];
    await until(async () => {
      const { data } = await hub.admin.read('/event-type-usage?per_page=200');
      own = data.filter(({ publishableKeyId }) => publishableKeyId === site.id);
      return own.length >= count;
    });
    return Object.fromEntries(own.map((record) => [record.eventType, record]));
  }
  return { ...site, post, batch: (batch, more = {}) => post('batch', { batch, ...more }), events, usage };
}

export const track = (more = {}) => ({
  type: 'track',
  messageId: crypto.randomUUID(),
  event: 'Clicked',
  userId: 'ann',
  ...more,
});
