import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../platform/database/db.js';
import { isPassingFault } from '../../platform/database/faults.js';
import type { SecretBox } from '../../platform/secrets/secret-box.js';
import type { InTurn } from '../../runtime/records/long-page.js';
import { afterFailure, type Circuit, CLOSED, PROBE_EVERY_SECONDS } from './circuit.js';
import { Hand } from './hand.js';
import { type Lease, LEASE_MS, type Progress, type Result, settle, type Subscription } from './queue.js';
import { READ_AHEAD, readAhead } from './read-ahead.js';
import type { Delivery, Transport } from './transport.js';
import { afterAttempt, whyNotSent } from './verdicts.js';

export interface DrainParts {
  db: Database;
  secrets: SecretBox;
  inTurn: InTurn;
  hands: Set<Hand>;
  transportFor(subscription: Subscription): Transport;
  onProgress(): void;
  stopping: AbortSignal;
}

/** A job then makes way, in case other subscriptions wait for a slot. */
const TURN_MS = 60_000;
const RETRY_EVERY_MS = 250;

/**
 * One job: works through one subscription's queue until nothing is due. A subscription has one job at a
 * time, so a receiver that hangs holds one slot however long its queue is.
 *
 * Sends run side by side, while `run` alone talks to the database: it records what has finished, and reads more.
 */
export class Drain {
  private readonly endsAt = performance.now() + TURN_MS;
  private leaseEndsAt = performance.now() + LEASE_MS;
  private readonly hand: Hand;
  private readonly results: Result[] = [];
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
  ) {
    this.hand = new Hand(parts.hands);
  }

  async run(): Promise<void> {
    const readMore = readAhead(this.parts.db, this.parts.inTurn, this.hand);
    try {
      let subscription = await this.record({ results: [] });
      if (!subscription) return;
      this.circuit = subscription.circuit;
      this.mayProbe = this.circuit.open;

      while (subscription) {
        const current = subscription;
        if (!this.results.some(({ next }) => next === 'retry')) this.hand.takeUpHubs();
        if (!this.isEnding && (this.maySend || !current.isActive))
          await this.persist(() => readMore(current, this.parts.transportFor(current).ordered));
        this.sendReady();
        if (this.sending > 0 || this.results.length > 0) await this.progress();
        else if (this.maySend && this.hand.hubsSetAside.length > 0) await sleep(RETRY_EVERY_MS);
        else break;
        const { circuit, goneFrom } = this;
        subscription = await this.record({ results: this.results.splice(0), circuit, goneFrom });
      }
      const pauseSeconds = Math.max(this.circuit.open ? PROBE_EVERY_SECONDS : 0, this.holdSeconds ?? 0);
      if (subscription) await this.record({ results: [], pauseSeconds });
    } finally {
      // Whatever is not recorded is still in the queue, for the next job.
      this.subscription = undefined;
      this.hand.close();
    }
  }

  /** A job that gave up at the first fault would leave its queue waiting for the lease's end, and send again. */
  private async persist<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!isPassingFault(error) || !this.hasLease || this.parts.stopping.aborted) throw error;
        await sleep(RETRY_EVERY_MS);
      }
    }
  }

  private async record(progress: Progress): Promise<Subscription | undefined> {
    const stored = await this.persist(async () => {
      const askedAt = performance.now();
      const settled = await settle(this.parts.db, this.lease, progress);
      this.leaseEndsAt = askedAt + LEASE_MS;
      return settled;
    });
    this.parts.onProgress();
    for (const { id } of progress.results) this.hand.forget(id);
    this.subscription = stored && {
      ...stored,
      secrets: stored.sealedSecrets.map((sealed) => this.parts.secrets.open('webhook-secret', sealed)),
    };
    return this.subscription;
  }

  /** After a stall or a freeze, another job may be sending by now. */
  private get hasLease(): boolean {
    return performance.now() < this.leaseEndsAt;
  }

  private get isEnding(): boolean {
    return this.parts.stopping.aborted || performance.now() > this.endsAt;
  }

  private get maySend(): boolean {
    return (
      !this.isEnding &&
      this.hasLease &&
      this.goneFrom === undefined &&
      this.holdSeconds === undefined &&
      (!this.circuit.open || this.mayProbe)
    );
  }

  private sendReady(): void {
    const { subscription } = this;
    if (!subscription) return;
    const transport = this.parts.transportFor(subscription);
    while (
      this.hand.readyCount > 0 &&
      this.sending < transport.parallel &&
      (this.maySend || !subscription.isActive)
    ) {
      const group = this.hand.take(transport.groupSize).filter((delivery) => {
        const { id, attempts } = delivery;
        const error = whyNotSent(subscription, delivery, this.now());
        if (error)
          this.results.push({ id, payload: transport.payloadOf(delivery), next: 'dead', attempts, error });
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
    const [at, start] = [this.now(), performance.now()];
    const outcomes = await transport.send(subscription, messages);
    const latencyMs = Math.round(performance.now() - start);
    const isUp = outcomes.some((outcome) => outcome && transport.showsItIsUp(outcome));

    for (const [index, { delivery, payload }] of messages.entries()) {
      const outcome = outcomes[index];
      if (!outcome) continue;
      const { error, responseCode, unavailable } = outcome;
      if (responseCode === 410) this.goneFrom = subscription.targetUrl;
      const sent = { attempt: delivery.attempts + 1, responseCode, latencyMs, at };
      const verdict = afterAttempt(subscription, delivery, outcome, isProbe && !isUp);
      if (transport.ordered && verdict.next === 'retry') {
        const { retryInSeconds = 0 } = verdict;
        if (unavailable === 'for its hub') this.hand.setHubAside(delivery.hubId ?? '', retryInSeconds);
        else this.holdSeconds = Math.max(this.holdSeconds ?? 0, retryInSeconds);
      }
      this.results.push({ id: delivery.id, payload, error, sent, ...verdict });
    }
    // A group counts once, or a single failed batch would open the circuit.
    this.circuit = isUp ? CLOSED : afterFailure(this.circuit, this.now(), transport.failuresWithinMs);
    this.hand.putBack(group.filter((_delivery, index) => !outcomes[index]));
    this.sending--;
    this.sendReady();
    if (this.sending === 0 || this.results.length >= READ_AHEAD) this.wake?.();
  }

  /** Waits for enough results to be worth a statement, or for long enough that new deliveries may be due. */
  private progress(): Promise<void> | undefined {
    if (this.sending === 0 || this.results.length >= READ_AHEAD) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.hand.readyCount > 0 ? 500 : 100);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private now(): number {
    return this.parts.db.clock.now().getTime();
  }
}
