import { sortByName } from '../../../codegen/registry.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';

/** Returns a name for people to read, such as `Pay now` for `pay-now`. */
export const defaultNameOf = (slug: string): string =>
  slug.replace(/[-_.]/g, ' ').replace(/^./, (first) => first.toUpperCase());

/**
 * Returns a function that chooses the type of a widget of which only the slug is known: `search-form` is a `form`,
 * and a slug that names no type is a `panel`. Types that are retired or that another hub owns are never chosen, and
 * deprecated types only if no other is left. If the hub can use no type at all, the result is undefined.
 */
export function typeChooserOf(
  { registry }: Vocabulary,
  hubSlug: string,
): ((slug: string) => string) | undefined {
  const usable = sortByName(registry.widgetTypes).filter(
    ({ status, ownerHub }) => status !== 'retired' && (ownerHub ?? hubSlug) === hubSlug,
  );
  const active = usable.filter(({ status }) => status === 'active');
  const names = (active.length > 0 ? active : usable).map(({ name }) => name);
  const fallback = names.includes('panel') ? 'panel' : names[0];
  if (!fallback) return undefined;
  const known = new Set(names);
  return (slug) => {
    const endings = [...slug.matchAll(/(?<=^|[-_.])./g)].map(({ index }) => slug.slice(index));
    return endings.find((ending) => known.has(ending)) ?? fallback;
  };
}
