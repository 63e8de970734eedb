import { byRegistry, REGISTRY_NAMES } from '../../../codegen/registry.js';
import type { Schemas } from '../../../generated/routes.js';
import { checkRegistry, type FileEntry, type RegistryFile, withId } from '../../features/registry/file.js';
import type { BuildOptions } from '../../features/sdk/artifacts.js';
import { Failure } from '../../platform/failure.js';
import { readHubJson } from '../hub-client.js';
import { warn } from '../output.js';

/** Returns the framework's types and the types of one hub, together with that hub's widgets. */
export function filterByHub(
  registry: RegistryFile,
  slug: string,
): { registry: RegistryFile; hub: BuildOptions['hub'] } {
  requireHub(registry, slug);
  const types = byRegistry((name) => registry[name].filter(({ ownerHub }) => (ownerHub ?? slug) === slug));
  const widgets = (registry.widgets ?? []).filter(({ hub }) => hub === slug).map(withId);
  if (widgets.length === 0) warn(`${slug} has no widget with a slug, so WidgetId is empty.`);
  return { registry: types, hub: { slug, widgets } };
}

export function requireHub(registry: RegistryFile, slug: string): void {
  const slugs = [
    ...(registry.hubs ?? []).map((hub) => hub.slug),
    ...(registry.widgets ?? []).map(({ hub }) => hub),
    ...REGISTRY_NAMES.flatMap((name) => registry[name].map(({ ownerHub }) => ownerHub)),
  ];
  if (!slugs.includes(slug)) throw noSuchHub(slug);
}

const noSuchHub = (slug: string): Failure =>
  new Failure(`There is no hub with the slug ${JSON.stringify(slug)}.`);

interface ListPage<Item> {
  data: Item[];
  meta: Schemas['ListMeta'];
}

const MAX_PAGES = 500;

/**
 * Adds the data that needs an API key to a running hub's public registry: which types the hub owns, and its widgets.
 */
export async function addHubRecords(
  registry: RegistryFile,
  api: string,
  slug: string,
): Promise<RegistryFile> {
  const key = process.env.IHF_API_KEY?.trim();
  if (!key || /[^\x21-\x7e]/.test(key))
    throw new Failure("--hub reads the hub's widgets, so set IHF_API_KEY to a key that may read them.");
  const read = <Item>(path: string, query: Record<string, string>): Promise<ListPage<Item>> =>
    readHubJson<ListPage<Item>>(`${api}${path}?${new URLSearchParams(query).toString()}`, 'data', key);

  const [hub] = (await read<Schemas['Hub']>('/hubs', { slug })).data;
  if (!hub) throw noSuchHub(slug);
  const hubWidgets: Schemas['Widget'][] = [];
  for (let position: object | undefined = {}, page = 1; position; page++) {
    if (page > MAX_PAGES) throw new Failure(`${slug} has too many widgets to generate a constant for each.`);
    const { data, meta }: ListPage<Schemas['Widget']> = await read('/widgets', {
      hub_id: hub.id,
      per_page: '200',
      ...position,
    });
    hubWidgets.push(...data);
    position = meta.next_cursor ? { cursor: meta.next_cursor } : undefined;
  }
  // Slugs end up in generated code, so they are validated even though they come from a hub.
  const { widgets } = checkRegistry(
    {
      widgets: hubWidgets.flatMap(({ id, slug: widgetSlug, name, widgetType }) =>
        widgetSlug ? { hub: slug, id, slug: widgetSlug, name, widgetType } : [],
      ),
    },
    api,
  );
  const withOwnerSlug = ({ ownerHubId, ...type }: FileEntry & { ownerHubId?: string | null }): FileEntry => ({
    ...type,
    ownerHub: ownerHubId === hub.id ? slug : ownerHubId,
  });
  return { ...byRegistry((name) => registry[name].map(withOwnerSlug)), hubs: [hub], widgets };
}
