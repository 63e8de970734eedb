/** The module `ihf-client/testing`. The build replaces the import of the SDK with the package's main module. */
import {
  type Annotation,
  IhfClient,
  type IhfError,
  type InteractionEvent,
  type Reporter,
  type ReporterOptions,
  type RequestOptions,
  type Route,
  type TrackedEvent,
} from '../../../generated/sdk/ihf-client.js';
import { FakeHub } from './hub.js';
import { FakeReporter } from './reporter.js';
import { callHub, fetchFromHub } from './transport.js';

/** An event that a reporter did not store, with the reason. */
export interface DroppedEvent {
  error: IhfError;
  event: TrackedEvent;
}

/**
 * A client for unit tests. It checks events and annotations as the hub would, and keeps them in memory. Every other
 * call fails with the code `unsupported_by_fake`.
 */
export class FakeIhfClient extends IhfClient {
  /** The accepted events, oldest first. Sensitive values are as they were sent, without masks. */
  readonly events: InteractionEvent[];
  /** The accepted annotations, oldest first. */
  readonly annotations: Annotation[];
  /** The events that this client's reporters have dropped, oldest first. */
  readonly dropped: DroppedEvent[] = [];
  readonly #hub: FakeHub;

  constructor() {
    const hub = new FakeHub();
    super({
      baseUrl: 'http://fake.invalid',
      maxRetries: 0,
      fetch: (request: Request) => fetchFromHub(hub, request),
    });
    this.#hub = hub;
    this.events = hub.events as InteractionEvent[];
    this.annotations = hub.annotations as Annotation[];
  }

  /** Creates a reporter that does not buffer. When `track` returns, the event is in `events` or in `dropped`. */
  override reporter(options: ReporterOptions = {}): Reporter {
    return new FakeReporter(this.#hub, this.dropped, options);
  }

  /** The hub runs before this returns, so a test also sees the calls that its program does not await. */
  protected override call<Reply>(route: Route, args: object, options: RequestOptions = {}): Promise<Reply> {
    return new Promise((resolve) => resolve(callHub(this.#hub, route, args, options) as Reply));
  }
}
