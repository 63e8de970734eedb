import type { Db } from '../platform/database/db.js';
import type { Listed, Visit } from './page.js';
import { type Block, type Cell, count, link, type Option } from './view.js';

export const PAGE_SIZE = 25;

type Table = Extract<Block, { kind: 'table' }>;

/** The paging and search of the visit, as a list operation takes them. */
export function listQuery({ query }: Visit): { per_page: number; page: number; q?: string } {
  const q = query.get('q')?.trim();
  return { per_page: PAGE_SIZE, page: Number(query.get('page') ?? 1), ...(q && { q }) };
}

/** A few rows of a list, within another page. No `fields` were asked for, so the records are whole. */
export function table<Item>(
  items: Item[],
  columns: Record<string, (item: Required<Item>) => Cell>,
  more: Pick<Table, 'empty'> & Partial<Table>,
): Table {
  const rows = items.map((item) => Object.values(columns).map((cell) => cell(item as Required<Item>)));
  return { kind: 'table', columns: Object.keys(columns), rows, ...more };
}

/** A whole list, with its search box and its pages. */
export function pagedTable<Item>(
  visit: Visit,
  { data, meta }: Listed<Item>,
  columns: Parameters<typeof table<Item>>[1],
  more: Parameters<typeof table<Item>>[2],
): Table {
  const search = visit.query.get('q') ?? '';
  return table(data, columns, {
    ...more,
    ...(search && { empty: { text: 'Nothing matches this search.' } }),
    ...(meta.total > 0 && { empty: { text: 'The list ends before this page.' } }),
    search,
    pager: pagerOf(visit, meta.page, meta.total, meta.next_cursor !== null, meta.total_estimated),
  });
}

export function pagerOf(
  { path, query }: Visit,
  page: number,
  total: number,
  hasMore: boolean,
  estimated = false,
): Table['pager'] {
  const to = (number: number): string => {
    const next = new URLSearchParams(query);
    next.delete('done');
    next.set('page', String(number));
    return `${path}?${next.toString()}`;
  };
  return {
    summary: `${estimated ? 'About ' : ''}${count(total)} in all`,
    newer: page > 1 ? to(page - 1) : undefined,
    older: hasMore ? to(page + 1) : undefined,
  };
}

/** More choices than this make a menu useless; the API and the CLI take any id. */
const MAX_CHOICES = 1000;

type Named = 'hub' | 'widget' | 'apiConsumer';

function named(db: Db, model: Named, where: object): Promise<{ id: string; name: string }[]> {
  // The three models agree in the part that is used here.
  const records = db.prisma[model] as Db['prisma']['hub'];
  return records.findMany({
    where,
    select: { id: true, name: true },
    orderBy: { name: 'asc' },
    take: MAX_CHOICES,
  });
}

/** A function from the id of a record to its name. */
export async function namesOf(
  db: Db,
  model: Named,
  ids: (string | null | undefined)[],
): Promise<(id: string | null) => string> {
  const found = await named(db, model, { id: { in: ids.flatMap((id) => id ?? []) } });
  const names = new Map<string | null, string>(found.map(({ id, name }) => [id, name]));
  return (id) => names.get(id) ?? '';
}

export async function choicesOf(db: Db, model: Named, hubIds?: string[]): Promise<Option[]> {
  const where = hubIds ? { [model === 'hub' ? 'id' : 'hubId']: { in: hubIds } } : {};
  return (await named(db, model, where)).map(({ id, name }) => ({ value: id, label: name }));
}

type Placed = Partial<Record<'widgetId' | 'hubId', string>>;

/** The columns that say where records belong. */
export async function placeColumns(
  db: Db,
  records: Placed[],
): Promise<Record<'Widget' | 'Hub', (record: Required<Placed>) => Cell>> {
  const [widgetName, hubName] = await Promise.all([
    namesOf(
      db,
      'widget',
      records.map(({ widgetId }) => widgetId),
    ),
    namesOf(
      db,
      'hub',
      records.map(({ hubId }) => hubId),
    ),
  ]);
  return {
    Widget: ({ widgetId }) => link(widgetName(widgetId), `/widgets/${widgetId}`),
    Hub: ({ hubId }) => hubName(hubId),
  };
}
