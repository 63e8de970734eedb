import type { Db } from '../../platform/database/db.js';
import type { Invoke } from '../../runtime/api.js';

/** The name and the type of each widget on the shop's page, by slug. */
const WIDGETS = {
  teas: ['Tea shelf', 'panel'],
  'add-to-cart': ['Add to cart', 'button'],
  'pay-now': ['Pay now', 'button'],
  newsletter: ['Newsletter', 'form'],
};

const KEY_NAME = 'Demo shop';

export const findShopKey = ({
  prisma,
}: Db): Promise<{ id: string; key: string; allowedOrigins: string[] } | null> =>
  prisma.publishableKey.findFirst({ where: { name: KEY_NAME, hub: { slug: 'demo' }, revokedAt: null } });

/**
 * Creates the shop's missing widgets and its publishable key. `widgetType` is the fallback for a widget whose usual
 * type is not active. The hub's URLs may change between starts, so they are added to the key's allowed origins.
 */
export async function ensureShop(
  call: Invoke,
  db: Db,
  { hubId, widgetType, urls }: { hubId: string; widgetType: string; urls: string[] },
): Promise<void> {
  for (const [slug, [name = '', usual = '']] of Object.entries(WIDGETS)) {
    if (await db.prisma.widget.count({ where: { hubId, slug } })) continue;
    const isUsable = await db.prisma.widgetType.count({ where: { name: usual, status: 'active' } });
    await call('createWidget', { body: { hubId, slug, name, widgetType: isUsable ? usual : widgetType } });
  }

  const { port } = new URL(urls[0] ?? '');
  const origins = [...urls, `http://localhost:${port}`, `http://127.0.0.1:${port}`].map(
    (url) => new URL(url).origin,
  );
  const key = await findShopKey(db);
  // The key does not drop bots, so that the shop also works in a headless browser.
  if (!key) await call('createPublishableKey', { body: { hubId, name: KEY_NAME, allowedOrigins: origins } });
  else if (origins.some((origin) => !key.allowedOrigins.includes(origin)))
    await call('updatePublishableKey', {
      params: { id: key.id },
      body: { allowedOrigins: [...key.allowedOrigins.slice(-20), ...origins] },
    });
}
