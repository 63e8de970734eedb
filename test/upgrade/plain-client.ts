/**
 * A client that throws on any reply but 2xx, and never retries. Unlike `clientOf`, it does not hold replies
 * to the current contract, which may have gained fields that a release lacks.
 */
export function plainClient(url, key) {
  async function send(method, path, body?, headers = {}) {
    const response = await fetch(`${url}/api/v2${path}`, {
      method,
      headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json', ...headers },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return JSON.parse(text);
  }
  return {
    key,
    read: (path) => send('GET', path),
    create: (path, body = {}, headers?) => send('POST', path, body, headers),
    patch: (path, body) => send('PATCH', path, body),
    delete: (path) => send('DELETE', path),
  };
}

/** A hub with a manifest and a widget, and a consumer that may read and write it. */
export async function createTenant(url, admin, limits = { tier: 'internal' }, slug = 'shop') {
  const { id: hubId } = await admin.create('/hubs', { slug, name: 'Shop' });
  const { id: manifestId } = await admin.create('/hub-capability-manifests', { hubId, status: 'active' });
  const { id: widgetId } = await admin.create('/widgets', { hubId, name: 'Pay', widgetType: 'button' });
  const { id: consumerId } = await admin.create('/api-consumers', {
    name: 'Shop',
    hubCapabilityManifestId: manifestId,
    ...limits,
  });
  const { key } = await admin.create(`/api-consumers/${consumerId}/api-keys`, {
    scopes: [`hub:${slug}:read`, `hub:${slug}:write`],
  });
  return {
    consumerId,
    manifestId,
    widgetId,
    client: plainClient(url, key),
    event: { widgetId, eventType: 'clicked' },
  };
}

/** The ids of the feed's events from a cursor to the end, and the cursor there. */
export async function readFeed(client, after = '0') {
  const ids = [];
  for (;;) {
    const { data, meta } = await client.read(`/events?per_page=200&after=${after}`);
    ids.push(...data.map(({ id }) => id));
    after = meta.next_cursor;
    if (data.length === 0) return { ids, cursor: after };
  }
}
