/** An origin as a browser spells it, with `*.` for any subdomain. Undefined if the text is more than an origin, or none. */
export function canonicalOrigin(text: string): string | undefined {
  const [, scheme = '', wildcard = '', rest = ''] =
    /^([a-z][a-z0-9+.-]*:\/\/)(\*\.)?([^\s/?#@*\\]+)\/?$/i.exec(text.trim()) ?? [];
  if (!URL.canParse(scheme + rest)) return undefined;
  const { protocol, host, hostname } = new URL(scheme + rest);
  // `*.com` would allow nearly everyone.
  if (wildcard && !/\.[^.]*[a-z]|^localhost$/.test(hostname)) return undefined;
  return `${protocol}//${wildcard}${host}`.toLowerCase();
}

/** A wildcard stands for one or more labels, and so not for the domain itself. */
export const allowsOrigin = (allowed: string[], origin: string): boolean =>
  allowed.some((pattern) => {
    const [start = '', end] = pattern.split('*');
    if (end === undefined) return origin === pattern;
    return (
      origin.startsWith(start) &&
      origin.endsWith(end) &&
      /^[\w.-]+$/.test(origin.slice(start.length, -end.length))
    );
  });
