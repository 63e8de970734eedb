import { type Fields, optionalText } from './fields.js';

/** The longest `viewContext` that an event may have. */
const MAX_VIEW_CONTEXT_LENGTH = 2048;
const ADDRESS_PROPERTY = /^(path|url|referrer)$/;
const ADDRESS = /^(\/|[a-z][a-z\d+.-]*:\/\/)/i;

/** Query strings and fragments often hold tokens and email addresses. */
const withoutQuery = (address: string): string => address.replace(/[?#][^]*/, '');

/** A path outside ASCII is stored as people read it, so that its spellings are counted together. */
function readable(path: string): string {
  try {
    const decoded = decodeURI(path);
    return decoded.includes('\0') ? path : decoded.normalize();
  } catch {
    return path;
  }
}

/** Returns the path of a page that is described by `path` or `url`. */
export function pathOf({ path, url }: Fields): string | undefined {
  const found =
    optionalText(path, Infinity) ?? (typeof url === 'string' ? URL.parse(url)?.pathname : undefined);
  return found && optionalText(readable(withoutQuery(found)), MAX_VIEW_CONTEXT_LENGTH);
}

/** Returns the name of a page or a screen. Some apps use the address as the name. */
export function viewNameOf(name: unknown): string | undefined {
  const text = optionalText(name, MAX_VIEW_CONTEXT_LENGTH);
  return text && ADDRESS.test(text) ? withoutQuery(text) : text;
}

/** Returns the properties of a page or a screen, without `search` and without the query string of any address. */
export const withoutQueries = (properties: Fields): Fields =>
  Object.fromEntries(
    Object.entries(properties)
      .filter(([key]) => key !== 'search')
      .map(([key, value]) => [
        key,
        typeof value === 'string' && (ADDRESS_PROPERTY.test(key) || ADDRESS.test(value))
          ? withoutQuery(value)
          : value,
      ]),
  );
