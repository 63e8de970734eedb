import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../support/wait.js';
import type { Fault } from '../scene.js';

export const dropReceiver: Fault = ({ subscribers, client, pauses }, { victim }) =>
  pauses.excusedDuring(async () => {
    const subscriber = subscribers[victim];
    const before = subscriber.resets;
    subscriber.isDown = true;
    await until(() => subscriber.resets > before);
    await sleep(2000);
    subscriber.isDown = false;
    // The drill's only test delivery. An open circuit is meant to wait for a minute, unless its owner sends one.
    await client.testWebhookSubscription({ id: subscriber.id });
  });
