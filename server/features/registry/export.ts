import { byRegistry, sortByName } from '../../../codegen/registry.js';
import type { Db } from '../../platform/database/db.js';
import { readVocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { widgetIdOf } from '../widgets/id.js';
import type { RegistryFile } from './file.js';

/**
 * Exports the registries. Every field is written out, so that applying the file to another installation gives
 * identical types. The schema fields are left out where a type has neither a schema nor `report` mode.
 */
export async function exportRegistry(db: Db): Promise<RegistryFile> {
  const { registry } = await readVocabulary(db);
  return byRegistry((registryName) =>
    sortByName(registry[registryName]).map(
      ({ name, description, status, ownerHub, metadataSchema, metadataCheck }) => ({
        name,
        description,
        status,
        ownerHub,
        ...(metadataCheck === 'report' && { metadataCheck }),
        ...(metadataSchema && { metadataCheck, metadataSchema }),
      }),
    ),
  );
}

/** Exports the hubs, and the widgets that have a slug. */
export async function exportWidgets(db: Db): Promise<Required<Pick<RegistryFile, 'hubs' | 'widgets'>>> {
  const bySlug = <T extends { slug: string | null }>(records: T[]): T[] =>
    records.toSorted((a, b) => ((a.slug ?? '') < (b.slug ?? '') ? -1 : 1));
  const hubs = bySlug(
    await db.prisma.hub.findMany({ include: { widgets: { where: { slug: { not: null } } } } }),
  );
  return {
    hubs: hubs.map(({ slug, name }) => ({ slug, name })),
    widgets: hubs.flatMap(({ slug: hub, widgets }) =>
      bySlug(widgets).map(({ id, name, widgetType, policyScope, ...widget }) => {
        const slug = widget.slug ?? '';
        return { hub, slug, name, widgetType, policyScope, ...(id !== widgetIdOf(hub, slug) && { id }) };
      }),
    ),
  };
}
