import type { Db } from '../database/db.js';
import { readAnnounced } from '../features/feed/topics.js';
import type { SecretBox } from '../secrets/secret-box.js';
import { afterFailure, type Circuit, CLOSED, PROBE_EVERY_SECONDS } from './circuit.js';
import { type Lease, type Progress, readDue, type Result, settle, type Subscription } from './queue.js';
import type { Delivery, Transport } from './transport.js';
import { afterAttempt, whyNotSent } from './verdicts.js';

export interface DrainParts {
  db: Db;
  secrets: SecretBox;
  transportFor(subscription: Subscription): Transport;
  stopping: AbortSignal;
}

/** Deliveries read at a time. The next are read while these are being sent. */
const READ_AHEAD = 200;
/** A job then makes way, in case other subscriptions wait for a slot. */
const TURN_MS = 60_000;

/**
 * One job: works through one subscription's queue until nothing is due. A subscription has one job at a
 * time, so a receiver that hangs holds one slot however long its queue is.
 *
 * Sends run side by side, while `run` alone talks to the database: it records what has finished, and reads more.
 */
export class Drain {
  private readonly endsAt = Date.now() + TURN_MS;
  private ready: Delivery[] = [];
  /** Everything read and not yet recorded, which must not be read again. */
  private readonly inHand = new Set<string>();
  private results: Result[] = [];
  private sending = 0;
  private circuit: Circuit = CLOSED;
  /** Whether this job, having found the circuit open, has yet to send its one probe. */
  private mayProbe = false;
  /** Set when an ordered delivery must be retried. The job then ends, dropping what it read ahead, and the queue waits. */
  private holdSeconds: number | undefined;
  private goneFrom: string | undefined;
  private subscription: Subscription | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly parts: DrainParts,
    private readonly lease: Lease,
  ) {}

  async run(): Promise<void> {
    try {
      let subscription = await this.record({ results: [] });
      if (!subscription) return;
      this.circuit = subscription.circuit;
      this.mayProbe = this.circuit.open;

      while (subscription) {
        await this.readMore(subscription);
        this.sendReady();
        if (this.sending === 0 && this.results.length === 0) {
          const pauseSeconds = Math.max(this.circuit.open ? PROBE_EVERY_SECONDS : 0, this.holdSeconds ?? 0);
          await this.record({ results: [], pauseSeconds });
          return;
        }
        await this.progress();
        subscription = await this.record({
          results: this.results.splice(0),
          circuit: this.circuit,
          goneFrom: this.goneFrom,
        });
      }
    } finally {
      // Whatever is not recorded is still in the queue, for the next job.
      this.subscription = undefined;
    }
  }

  private async record(progress: Progress): Promise<Subscription | undefined> {
    const stored = await settle(this.parts.db, this.lease, progress);
    for (const { id } of progress.results) this.inHand.delete(id);
    this.subscription = stored && {
      ...stored,
      secrets: stored.sealedSecrets.map((sealed) => this.parts.secrets.open('webhook-secret', sealed)),
    };
    return this.subscription;
  }

  private get isEnding(): boolean {
    return this.parts.stopping.aborted || Date.now() > this.endsAt;
  }

  private get maySend(): boolean {
    return (
      !this.isEnding &&
      this.goneFrom === undefined &&
      this.holdSeconds === undefined &&
      (!this.circuit.open || this.mayProbe)
    );
  }

  private async readMore(subscription: Subscription): Promise<void> {
    if (this.isEnding || this.ready.length >= READ_AHEAD || (subscription.isActive && !this.maySend)) return;
    const { ordered } = this.parts.transportFor(subscription);
    const due = await readDue(this.parts.db, subscription, {
      inHand: [...this.inHand],
      most: READ_AHEAD,
      ordered,
    });
    const records = await readAnnounced(this.parts.db, due);
    for (const queued of due) {
      this.inHand.add(queued.id);
      this.ready.push({ ...queued, record: records.get(queued.recordId) });
    }
  }

  private sendReady(): void {
    const { subscription } = this;
    if (!subscription) return;
    const transport = this.parts.transportFor(subscription);
    while (
      this.ready.length > 0 &&
      this.sending < transport.parallel &&
      (this.maySend || !subscription.isActive)
    ) {
      const group = this.ready.splice(0, transport.groupSize).filter((delivery) => {
        const error = whyNotSent(subscription, delivery, Date.now());
        if (error)
          this.results.push({
            id: delivery.id,
            payload: transport.payloadOf(delivery),
            next: 'dead',
            attempts: delivery.attempts,
            error,
          });
        return !error;
      });
      if (group.length > 0) void this.send(subscription, transport, group);
    }
  }

  private async send(subscription: Subscription, transport: Transport, group: Delivery[]): Promise<void> {
    const isProbe = this.circuit.open;
    this.mayProbe = false;
    this.sending++;
    const messages = group.map((delivery) => ({ delivery, payload: transport.payloadOf(delivery) }));
    const at = Date.now();
    const outcomes = await transport.send(subscription, messages);
    const now = Date.now();
    const isUp = outcomes.some((outcome) => transport.showsItIsUp(outcome));

    for (const [index, { delivery, payload }] of messages.entries()) {
      const outcome = outcomes[index];
      if (!outcome) break;
      const { error, responseCode } = outcome;
      if (responseCode === 410) this.goneFrom = subscription.targetUrl;
      const sent = { attempt: delivery.attempts + 1, responseCode, latencyMs: now - at, at };
      const verdict = afterAttempt(subscription, delivery, outcome, isProbe && !isUp);
      if (transport.ordered && verdict.next === 'retry')
        this.holdSeconds = Math.max(this.holdSeconds ?? 0, verdict.retryInSeconds ?? 0);
      this.results.push({ id: delivery.id, payload, error, sent, ...verdict });
    }
    // A group counts once, or a single failed batch would open the circuit.
    this.circuit = isUp ? CLOSED : afterFailure(this.circuit, now);
    this.ready.unshift(...group.slice(outcomes.length));
    this.sending--;
    this.sendReady();
    if (this.sending === 0 || this.results.length >= READ_AHEAD) this.wake?.();
  }

  /** Waits for enough results to be worth a statement, or for long enough that new deliveries may be due. */
  private progress(): Promise<void> | undefined {
    if (this.sending === 0 || this.results.length >= READ_AHEAD) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.ready.length > 0 ? 500 : 100);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
