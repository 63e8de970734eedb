import * as net from 'node:net';
import { unescape } from 'node:querystring';
import * as tls from 'node:tls';
import { messageOf } from '../../../platform/failure.js';
import type { TargetGuard } from '../../../platform/network/target-guard.js';
import { Link } from './link.js';

/** The way to a URL. It leads only to addresses that the guard has passed, so a name cannot change in between. */
export interface Route {
  /** Routes with the same origin share their connections. */
  origin: string;
  /** The request's line and first headers. */
  head: string;
  open(endsAt: number): Promise<Link>;
}

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');
const portOf = ({ port, protocol }: URL): number => Number(port || (protocol === 'https:' ? 443 : 80));

function connect(url: URL, more: { socket?: net.Socket; lookup?: net.LookupFunction } = {}): net.Socket {
  const host = hostOf(url);
  const options = { host, port: portOf(url), autoSelectFamily: true, ...more };
  if (url.protocol === 'https:')
    return tls.connect({ ...options, servername: net.isIP(host) ? undefined : host });
  return more.socket ?? net.connect(options);
}

/** A proxy is only ever given addresses: a name that it looked up itself might lead somewhere else. */
export function routeTo(url: URL, guard: TargetGuard, proxy: URL | undefined): Route {
  const { origin, host, hostname, pathname, search } = url;
  // Proxies often allow tunnels to port 443 alone, and a plain request to an address needs none.
  const isForwarded = proxy && url.protocol === 'http:' && net.isIP(hostOf(url)) > 0;
  const line = `POST ${isForwarded ? origin : ''}${pathname}${search} HTTP/1.1\r\nHost: ${host}\r\n`;

  async function open(endsAt: number): Promise<Link> {
    const addresses = await guard(hostname);
    if (isForwarded) return new Link(connect(proxy));
    if (proxy) return new Link(connect(url, { socket: await tunnel(proxy, addresses, portOf(url), endsAt) }));
    const found = addresses.map((address) => ({ address, family: net.isIP(address) }));
    return new Link(connect(url, { lookup: (_name, _options, done) => process.nextTick(done, null, found) }));
  }
  return { origin, head: line + (isForwarded ? credentialsOf(proxy) : ''), open };
}

const credentialsOf = ({ username, password }: URL): string =>
  username &&
  `Proxy-Authorization: Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}\r\n`;

async function tunnel(proxy: URL, addresses: string[], port: number, endsAt: number): Promise<net.Socket> {
  let fault: string | undefined;
  // IPv4 first, which every proxy reaches.
  for (const address of addresses.toSorted((a, b) => net.isIP(a) - net.isIP(b))) {
    const target = net.isIPv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
    const link = new Link(connect(proxy));
    const { status } = await link
      .exchange(`CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n${credentialsOf(proxy)}\r\n`, endsAt)
      .catch((error: unknown) => {
        throw new Error(`The proxy did not answer: ${messageOf(error)}`);
      });
    if (status === 200 && !link.socket.destroyed) return link.detach();
    link.socket.destroy();
    fault ??= `The proxy answered ${status} to CONNECT ${target}.`;
  }
  throw new Error(fault);
}
