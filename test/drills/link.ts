import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

type State = 'open' | 'held' | 'dropped';

/** One connection through a link. Its end travels as its bytes do: late if it is held, and never if it is dropped. */
class Connection {
  private readonly delayed: (() => void)[] = [];
  private upstream?: Socket;
  private state: State;

  constructor(client: Socket, state: State, port: () => number, onSent: (bytes: Buffer) => void) {
    this.state = state;
    this.carry(() => {
      this.upstream = connect({ port: port(), host: '127.0.0.1', noDelay: true, allowHalfOpen: true });
      this.relay(this.upstream, () => client);
    });
    this.relay(client, () => this.upstream);
    client.on('data', (bytes) => this.state === 'open' && onSent(bytes));
  }

  get isDropped(): boolean {
    return this.state === 'dropped';
  }

  /** A dropped connection stays dropped. */
  become(state: State): void {
    if (this.isDropped) return;
    this.state = state;
    for (const step of this.delayed.splice(0)) this.carry(step);
  }

  private relay(from: Socket, to: () => Socket): void {
    from
      .on('data', (bytes) => this.carry(() => to().write(bytes)))
      .on('end', () => this.carry(() => to().end()))
      .on('error', () => this.carry(() => to().destroy()));
  }

  private carry(step: () => void): void {
    if (this.state === 'open') step();
    if (this.state === 'held') this.delayed.push(step);
  }
}

/** The network between one process and Postgres. `target` is asked for each connection, as an address that can move. */
export class Link {
  private state: State = 'open';
  /** Those that the client has not given up. */
  private readonly connections = new Set<Connection>();
  private held: Connection[] = [];
  private watch?: (bytes: Buffer, connection: Connection) => void;
  private readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const port = (): number => Number(new URL(this.target()).port);
    const connection = new Connection(client, this.state, port, (bytes) => this.watch?.(bytes, connection));
    this.connections.add(connection);
    if (this.state === 'held') this.held.push(connection);
    for (const event of ['end', 'close']) client.on(event, () => this.connections.delete(connection));
  });

  private constructor(private readonly target: () => string) {}

  static async to(target: () => string): Promise<Link> {
    const link = new Link(target);
    await once(link.server.listen(0, '127.0.0.1'), 'listening');
    return link;
  }

  get url(): string {
    const url = new URL(this.target());
    url.port = String((this.server.address() as AddressInfo).port);
    return url.href;
  }

  get hasDroppedConnections(): boolean {
    return [...this.connections].some(({ isDropped }) => isDropped);
  }

  /** Holds the bytes of one connection, or else of all, new ones too. */
  hold(only?: Connection): void {
    if (!only) this.state = 'held';
    this.held = only ? [only] : [...this.connections];
    for (const connection of this.held) connection.become('held');
  }

  /** No connection that exists, or is made before `restore`, carries a byte again. Neither end is told. */
  drop(): void {
    this.state = 'dropped';
    for (const connection of this.connections) connection.become('dropped');
  }

  restore(): void {
    this.state = 'open';
    for (const connection of this.held.splice(0)) connection.become('open');
  }

  /** The next connection to pass such a statement on. Whoever awaits this acts before the reply can come. */
  nextToSend(statement: RegExp): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`Nothing like ${statement} was sent.`)), 30_000);
      this.watch = (bytes, connection) => {
        if (!statement.test(bytes.toString('latin1'))) return;
        this.watch = undefined;
        clearTimeout(timer);
        resolve(connection);
      };
    });
  }
}
