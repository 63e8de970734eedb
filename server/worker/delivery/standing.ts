import { type AlertTopic, isAlert } from '../../features/webhooks/alerts.js';
import { TEST_TOPIC } from '../../features/webhooks/queue.js';

export interface Raised {
  topic: AlertTopic;
  count: number;
  error?: string;
}

interface Fate {
  next: 'done' | 'retry' | 'dead';
  error?: string;
  attempt?: number;
  responseCode?: number;
}

/** Whether a receiver is failing, and the alerts that one drain has yet to record. */
export class Standing {
  isFailing = false;
  private isGone = false;
  private readonly raised = new Map<AlertTopic, Raised>();

  /** One failure that a retry mends is no news. And whatever becomes of an alert, it raises none. */
  note(topic: string, { next, error, attempt, responseCode }: Fate, isCircuitOpen: boolean): void {
    if (isAlert(topic)) return;
    if (responseCode === 410 && !this.isGone) this.raise('webhook.disabled', error);
    this.isGone ||= responseCode === 410;
    if (next === 'done') {
      this.become(false);
      return;
    }
    if (topic === TEST_TOPIC) return;
    if (next === 'dead') this.raise('webhook.dead_lettered', error);
    if (attempt && (attempt > 1 || next === 'dead' || isCircuitOpen)) this.become(true, error);
  }

  takeAlerts(): Raised[] {
    const alerts = [...this.raised.values()];
    this.raised.clear();
    return alerts;
  }

  private become(isFailing: boolean, error?: string): void {
    if (isFailing !== this.isFailing) this.raise(isFailing ? 'webhook.failing' : 'webhook.recovered', error);
    this.isFailing = isFailing;
  }

  private raise(topic: AlertTopic, error: string | undefined): void {
    this.raised.set(topic, { topic, error, count: (this.raised.get(topic)?.count ?? 0) + 1 });
  }
}
