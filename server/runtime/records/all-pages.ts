import type { Schemas } from '../../../generated/routes.js';

/** Follows a list's cursor to its end. No `fields` are asked for, so the records are whole. */
export async function allPages<Item>(
  getPage: (query: {
    per_page: number;
    cursor?: string;
  }) => Promise<{ data: Item[]; meta: Schemas['ListMeta'] }>,
): Promise<Required<Item>[]> {
  const items: Item[] = [];
  let cursor: string | null = null;
  do {
    const { data, meta }: Awaited<ReturnType<typeof getPage>> = await getPage({
      per_page: 200,
      ...(cursor && { cursor }),
    });
    items.push(...data);
    cursor = meta.next_cursor;
  } while (cursor);
  return items as Required<Item>[];
}
