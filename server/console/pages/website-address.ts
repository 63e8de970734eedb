import { isIP } from 'node:net';
import { canonicalOrigin } from '../../runtime/access/origins.js';
import { invalid, throwIfAny } from '../../runtime/api-error.js';

const LOCAL_HOST = /(^|\.)(localhost|local|test|internal)$/;
/** A host without a subdomain, such as `shop.example` or `shop.co.uk`. */
const BARE_DOMAIN = /^[^.*]+\.([^.]+|(co|com|org|net|ac|gov|edu)\.[a-z]{2})$/;

/** Converts addresses as people type or paste them into the origins that a key must allow. */
export function originsOf(addresses: string[]): string[] {
  const origins = addresses.map(originsOfAddress);
  throwIfAny(
    origins.map((found, index) =>
      found.length > 0
        ? undefined
        : invalid(['allowedOrigins', index], 'is not a web address, such as shop.example or localhost:5173'),
    ),
  );
  return [...new Set(origins.flat())];
}

/**
 * An address with a scheme means exactly its origin. Without a scheme, it means what a browser's address bar would
 * reach: the site with and without `www.`, or a development server over HTTP or HTTPS.
 */
function originsOfAddress(address: string): string[] {
  const [, scheme, authority = ''] = /^([a-z][a-z0-9+.-]*:\/\/)?([^/?#]*)/i.exec(address) ?? [];
  const origin = canonicalOrigin((scheme ?? 'https://') + authority);
  if (!origin) return [];
  if (scheme) return [origin];

  const host = origin.slice('https://'.length);
  const hostname = host.replace(/:\d+$/, '');
  const hasPort = hostname !== host;
  if (hasPort || LOCAL_HOST.test(hostname) || isIP(hostname.replace(/^\[|\]$/g, '')))
    return [canonicalOrigin(`http://${authority}`) ?? origin, origin];
  if (!hostname.includes('.')) return [];
  if (hostname.startsWith('www.')) return [origin, `https://${hostname.slice('www.'.length)}`];
  return BARE_DOMAIN.test(hostname) ? [origin, `https://www.${hostname}`] : [origin];
}
