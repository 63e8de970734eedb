import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

export type ResolveHost = (hostname: string) => Promise<string[]>;

/** The addresses that a delivery to a URL's host may connect to. It throws if any of them is forbidden. */
export type TargetGuard = (hostname: string) => Promise<string[]>;

export class ForbiddenTarget extends Error {}

const resolveBySystem: ResolveHost = async (hostname) =>
  (await lookup(hostname, { all: true })).map(({ address }) => address);

export function createTargetGuard(allowedRanges: string[], resolveHost = resolveBySystem): TargetGuard {
  // Look-ups share a few threads, so a host whose DNS hangs is given one of them and no more.
  const pending = new Map<string, Promise<string[]>>();
  const resolveOnce = (host: string): Promise<string[]> => {
    const addresses = pending.get(host) ?? resolveHost(host).finally(() => pending.delete(host));
    pending.set(host, addresses);
    return addresses;
  };

  return async (hostname) => {
    const host = hostname.replace(/^\[|\]$/g, '');
    const addresses = isIP(host) ? [host] : await resolveOnce(host);
    if (!addresses.every((address) => isAllowedAddress(address, allowedRanges))) {
      throw new ForbiddenTarget(
        `${host} is a private, loopback or link-local address; IHF_WEBHOOK_ALLOW_CIDRS can allow its range`,
      );
    }
    return addresses;
  };
}

const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');
const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');

/** Only public unicast addresses pass by default, so a range that nobody thought of is refused. */
export function isAllowedAddress(text: string, allowedRanges: string[]): boolean {
  if (!ipaddr.isValid(text)) return false;
  let address = ipaddr.process(text);
  // NAT64 leads to the IPv4 address in the last four bytes.
  if (address.kind() === 'ipv6' && address.match(NAT64)) {
    address = ipaddr.fromByteArray(address.toByteArray().slice(12));
  }
  const isPublic = address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(GLOBAL_IPV6));
  return (
    isPublic ||
    allowedRanges
      .map((range) => ipaddr.parseCIDR(range))
      .some((range) => range[0].kind() === address.kind() && address.match(range))
  );
}
