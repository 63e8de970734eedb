import { v5 as uuidV5 } from 'uuid';

/** Part of the format: ids that follow from it are stored, and stand in users' code. */
const NAMESPACE = '7d1f0c5e-3b0a-4c57-9a55-6e2f8b4d1a90';

export const widgetIdOf = (hubSlug: string, slug: string): string => uuidV5(`${hubSlug}/${slug}`, NAMESPACE);
