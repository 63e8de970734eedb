import { beforeAll, expect, test } from '@jest/globals';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { createSource, ORDER_COMPLETED } from '../../support/segment.js';
import { tool } from './project.js';

const hub = useHub();
beforeAll(() => hub.admin.create('/event-types', ORDER_COMPLETED));

/** Both Node libraries have these calls. The order is sent twice, with one messageId. */
const NODE_CALLS = `
  const order = { userId: '42', event: 'Order Completed', messageId: 'order-1', timestamp: new Date('2020-05-05T10:00:00Z'),
                  properties: { total: 5, email: 'ann@example.com' } };
  client.page({ anonymousId: 'browser', name: 'Cart', properties: { path: '/cart?token=1' } });
  client.screen({ anonymousId: 'phone', name: 'Home' });
  client.identify({ userId: '42', anonymousId: 'browser', traits: { name: 'Ann' } });
  client.alias({ userId: '42', previousId: 'phone' });
  client.track(order);
  client.track(order);
  client.track({ userId: '42', event: 'Clicked' });
  client.group({ userId: '42', groupId: 'acme' });`;

const SEGMENT_NODE = `
  const { Analytics } = require('@segment/analytics-node');
  const client = new Analytics({ writeKey: process.env.KEY, host: process.env.HUB });
  ${NODE_CALLS}
  client.closeAndFlush();`;

const RUDDERSTACK_NODE = `
  const Analytics = require('@rudderstack/rudder-sdk-node');
  const client = new Analytics(process.env.KEY, { dataPlaneUrl: process.env.HUB, flushInterval: 100 });
  ${NODE_CALLS}
  client.flush();`;

const SEGMENT_PYTHON = `
import os
from datetime import datetime, timezone
from segment.analytics import Client

client = Client(os.environ["KEY"], host=os.environ["HUB"], gzip=True)
client.page(anonymous_id="browser", name="Cart", properties={"path": "/cart?token=1"})
client.screen(anonymous_id="phone", name="Home")
client.identify(42, {"name": "Ann"}, anonymous_id="browser")
client.alias("phone", 42)
for _ in range(2):
    client.track(42, "Order Completed", {"total": 5, "email": "ann@example.com"}, message_id="order-1",
                 timestamp=datetime(2020, 5, 5, 10, tzinfo=timezone.utc))
client.track(42, "Clicked")
client.group(42, "acme")
client.shutdown()`;

test.each([
  ['@segment/analytics-node', process.execPath, ['-e', SEGMENT_NODE]],
  ['analytics-node', process.execPath, ['-e', RUDDERSTACK_NODE]],
  ['analytics-python', tool('python/bin/python'), ['-c', SEGMENT_PYTHON]],
])("Segment's protocol: %s needs only the host and the key", async (library, command, args) => {
  const { key, events, usage } = await createSource(hub);
  await output(command, args, { cwd: tool(), env: { KEY: key, HUB: hub.url, NO_PROXY: '127.0.0.1' } });

  const [order, ...others] = await events('&visitor_id=42');
  expect(order).toMatchObject({
    widget: 'app',
    eventType: 'order-completed',
    metadata: { total: 5, email: '***' },
    occurredAt: '2020-05-05T10:00:00.000Z',
  });
  expect(others.map(({ widget, visitorId, viewContext }) => [widget, visitorId, viewContext]).sort()).toEqual(
    [
      ['app', '42', null],
      ['page', 'browser', '/cart'],
      ['page', 'phone', 'Home'],
    ],
  );
  expect((await usage(4)).group).toMatchObject({
    violations: 1,
    sdk: expect.stringMatching(`^${library}/\\d`),
  });
});
