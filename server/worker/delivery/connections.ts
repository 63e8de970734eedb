import * as http from 'node:http';
import * as https from 'node:https';
import { isIP, type LookupFunction, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import type { Duplex } from 'node:stream';
import * as tls from 'node:tls';
import { messageOf } from '../../platform/failure.js';
import type { TargetGuard } from '../../platform/network/target-guard.js';
import { SEND_TIMEOUT_MS } from './transport.js';

/** Below the 5 s after which many servers close an idle connection. */
const KEPT = { keepAlive: true, timeout: 4000 };

export interface Connections {
  post(url: URL, headers: http.OutgoingHttpHeaders): Promise<http.ClientRequest>;
  close(): void;
}

const clientFor = ({ protocol }: URL): Pick<typeof http, 'request'> => (protocol === 'https:' ? https : http);
const isAddress = ({ hostname }: URL): boolean => hostname.startsWith('[') || isIP(hostname) > 0;

/** Requests that reach only the addresses which the guard has passed, so a name cannot change in between. */
export function createConnections(guard: TargetGuard, proxyUrl: string | undefined): Connections {
  const options = { ...KEPT, autoSelectFamily: true, lookup: guardedLookup(guard) };
  const [plain, secure] = [new http.Agent(options), new https.Agent(options)];
  const proxy = proxyUrl === undefined ? undefined : new WebProxy(new URL(proxyUrl), guard);
  proxy?.carry(plain, false);
  proxy?.carry(secure, true);

  return {
    async post(url, headers) {
      // Node does no look-up for an address.
      if (isAddress(url)) await guard(url.hostname);
      // Proxies often allow tunnels to port 443 alone, and a request to an address needs none.
      if (proxy && url.protocol === 'http:' && isAddress(url))
        return proxy.request('POST', url.origin + url.pathname + url.search, { ...headers, Host: url.host });
      return clientFor(url).request(url, {
        method: 'POST',
        headers,
        agent: url.protocol === 'https:' ? secure : plain,
      });
    },
    close() {
      for (const agent of [plain, secure, proxy?.agent]) agent?.destroy();
    },
  };
}

function guardedLookup(guard: TargetGuard): LookupFunction {
  return (hostname, _options, callback) => {
    guard(hostname).then(
      (addresses) =>
        callback(
          null,
          addresses.map((address) => ({ address, family: isIP(address) })),
        ),
      (error: unknown) => callback(error as Error, []),
    );
  };
}

/** It is only ever given addresses: a name that it looked up itself might lead somewhere else. */
class WebProxy {
  readonly agent: http.Agent;

  constructor(
    private readonly url: URL,
    private readonly guard: TargetGuard,
  ) {
    this.agent = url.protocol === 'https:' ? new https.Agent(KEPT) : new http.Agent(KEPT);
  }

  request(
    method: string,
    path: string,
    headers: http.OutgoingHttpHeaders,
    signal?: AbortSignal,
  ): http.ClientRequest {
    const { origin, hostname, username, password } = this.url;
    const credentials = Buffer.from(unescape(`${username}:${password}`)).toString('base64');
    const options: https.RequestOptions = {
      method,
      path,
      signal,
      agent: this.agent,
      // Or the proxy's certificate would be checked against the Host header.
      servername: isAddress(this.url) ? '' : hostname,
      headers: { ...headers, ...(username && { 'Proxy-Authorization': `Basic ${credentials}` }) },
    };
    return clientFor(this.url).request(origin, options);
  }

  /** Makes an agent connect through tunnels. */
  carry(agent: http.Agent, isSecure: boolean): void {
    agent.createConnection = ({ host, port }, done) => {
      const name = host ?? '';
      const secured = (socket: Socket): Duplex =>
        isSecure ? tls.connect({ socket, host: name, servername: isIP(name) ? undefined : name }) : socket;
      this.tunnelTo(name, Number(port)).then(
        (socket) => done?.(null, secured(socket)),
        (error: unknown) => done?.(new Error(messageOf(error)), undefined as never),
      );
      return undefined;
    };
  }

  private async tunnelTo(host: string, port: number): Promise<Socket> {
    const signal = AbortSignal.timeout(SEND_TIMEOUT_MS);
    let fault: unknown;
    // IPv4 first, which every proxy reaches.
    for (const address of (await this.guard(host)).toSorted((a, b) => isIP(a) - isIP(b))) {
      try {
        return await this.connect(
          isIP(address) === 6 ? `[${address}]:${port}` : `${address}:${port}`,
          signal,
        );
      } catch (error) {
        fault ??= error;
      }
    }
    throw fault;
  }

  private connect(target: string, signal: AbortSignal): Promise<Socket> {
    return new Promise((resolve, reject) => {
      this.request('CONNECT', target, { Host: target }, signal)
        .on('error', (error) => reject(new Error(`The proxy could not be reached: ${messageOf(error)}`)))
        .on('connect', ({ statusCode }, socket) => {
          if (statusCode === 200) return resolve(socket);
          socket.destroy();
          reject(new Error(`The proxy answered ${statusCode} to CONNECT ${target}.`));
        })
        .end();
    });
  }
}
