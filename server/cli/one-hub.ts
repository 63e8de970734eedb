import { byRegistry } from '../../codegen/registry.js';
import type { Schemas } from '../../generated/routes.js';
import { checkRegistry, type FileEntry, type RegistryFile, withId } from '../features/registry/file.js';
import type { BuildOptions } from '../features/sdk/artifacts.js';
import { Failure } from '../platform/failure.js';
import { readHubJson } from './hub-client.js';
import { warn } from './output.js';

/** The framework's types and one hub's, with that hub's widgets. */
export function narrowToHub(
  registry: RegistryFile,
  slug: string,
): { registry: RegistryFile; hub: BuildOptions['hub'] } {
  const types = byRegistry((name) => registry[name].filter(({ ownerHub }) => (ownerHub ?? slug) === slug));
  const widgets = (registry.widgets ?? []).filter(({ hub }) => hub === slug).map(withId);
  const isKnown =
    registry.hubs?.some((hub) => hub.slug === slug) ||
    widgets.length > 0 ||
    Object.values(types).some((entries) => entries.some(({ ownerHub }) => ownerHub));
  if (!isKnown) throw noSuchHub(slug);
  if (widgets.length === 0) warn(`${slug} has no widget with a slug, so WidgetId is empty.`);
  return { registry: types, hub: { slug, widgets } };
}

const noSuchHub = (slug: string): Failure =>
  new Failure(`There is no hub with the slug ${JSON.stringify(slug)}.`);

interface Listed<Item> {
  data: Item[];
  meta: Schemas['ListMeta'];
}

const MAX_PAGES = 500;

/** Adds to a running hub's public registry what only a key may read: which types are this hub's, and its widgets. */
export async function withOwnRecords(
  registry: RegistryFile,
  api: string,
  slug: string,
): Promise<RegistryFile> {
  const key = process.env.IHF_API_KEY?.trim();
  if (!key || /[^\x21-\x7e]/.test(key))
    throw new Failure("--hub reads the hub's widgets, so set IHF_API_KEY to a key that may read them.");
  const read = <Item>(path: string, query: Record<string, string>): Promise<Listed<Item>> =>
    readHubJson<Listed<Item>>(`${api}${path}?${new URLSearchParams(query).toString()}`, 'data', key);

  const [hub] = (await read<Schemas['Hub']>('/hubs', { slug })).data;
  if (!hub) throw noSuchHub(slug);
  const found: Schemas['Widget'][] = [];
  for (let from: object | undefined = {}, page = 1; from; page++) {
    if (page > MAX_PAGES) throw new Failure(`${slug} has too many widgets for constants.`);
    const { data, meta }: Listed<Schemas['Widget']> = await read('/widgets', {
      hub_id: hub.id,
      per_page: '200',
      ...from,
    });
    found.push(...data);
    from = meta.next_cursor ? { cursor: meta.next_cursor } : undefined;
  }
  // Slugs become generated code, so a hub's word is not taken for them.
  const { widgets } = checkRegistry(
    {
      widgets: found.flatMap(({ id, slug: own, name, widgetType }) =>
        own ? { hub: slug, id, slug: own, name, widgetType } : [],
      ),
    },
    api,
  );
  const owned = ({ ownerHubId, ...type }: FileEntry & { ownerHubId?: string | null }): FileEntry => ({
    ...type,
    ownerHub: ownerHubId === hub.id ? slug : ownerHubId,
  });
  return { ...byRegistry((name) => registry[name].map(owned)), hubs: [hub], widgets };
}
