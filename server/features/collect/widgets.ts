import type { Db } from '../../platform/database/db.js';
import { excerpt } from '../../runtime/api-error.js';
import { asTypeName, isTypeName } from '../../runtime/input/suggest.js';
import { isUuid } from '../../runtime/input/validator.js';
import { unknownReference } from '../../runtime/records/references.js';
import { BUILT_IN_WIDGETS, createWidgetCreator, HUB_IS_FULL } from '../widgets/create-on-first-use.js';
import { widgets } from '../widgets/handlers.js';
import type { SenderContext } from './context.js';
import { createWidgetLookup } from './widget-lookup.js';

const LISTS = ['events', 'annotations'] as const;

/**
 * Returns a function that looks up the widgets of a request's items. It refuses the items whose widget neither exists
 * nor may be created. The others' widgets are created later, once the items are known to be valid.
 */
export function createWidgetResolver(
  database: Db,
): (
  request: Pick<SenderContext, 'call' | 'key' | 'results'>,
) => Promise<Pick<SenderContext, 'widgetIdOf' | 'createMissingWidgets'>> {
  const lookUp = createWidgetLookup(database);
  const creator = createWidgetCreator(database);

  return async ({ call, key, results }) => {
    // This is read before the lookup, which then cannot miss a widget that was created just before the hub filled up.
    const isFull = creator.isFull(key.hub.id);
    const storedIdOf = await lookUp(
      key.hub.id,
      LISTS.flatMap((list) => results.remaining(list).map(([, { widget }]) => widget)),
    );
    const createdIds = new Map<string, string>();
    const widgetIdOf = (name: string): string | undefined => storedIdOf(name) ?? createdIds.get(name);
    const withoutWidget = (list: (typeof LISTS)[number]): [index: number, item: { widget: string }][] =>
      results.remaining(list).filter(([, { widget }]) => !widgetIdOf(widget));

    function refuse(list: (typeof LISTS)[number], index: number, name: string, reason?: string): void {
      const notCreated = reason ? `, and was not created: ${reason}` : '';
      results.refuse(list, index, {
        ...unknownReference(widgets, ['widget'], name),
        message: `is ${JSON.stringify(excerpt(name))}, which is not a widget of this key's hub${notCreated}`,
      });
    }

    for (const list of LISTS)
      for (const [index, { widget }] of withoutWidget(list)) {
        if (BUILT_IN_WIDGETS.includes(widget)) continue;
        // A UUID has the form of a slug, but its sender means an existing widget's id.
        if (!key.createWidgets || isUuid(widget)) refuse(list, index, widget);
        else if (!isTypeName(widget)) refuse(list, index, widget, invalidSlugReason(widget));
        else if (isFull) refuse(list, index, widget, HUB_IS_FULL);
      }

    return {
      widgetIdOf,
      async createMissingWidgets(list) {
        const items = withoutWidget(list);
        if (items.length === 0) return;
        const slugs = new Set(items.map(([, { widget }]) => widget));
        const creations = await creator.create(key.hub, [...slugs], call.vocabulary);
        for (const [index, { widget }] of items) {
          const creation = creations.get(widget);
          if (creation?.id) createdIds.set(widget, creation.id);
          else refuse(list, index, widget, creation?.reason);
        }
      },
    };
  };
}

const invalidSlugReason = (name: string): string =>
  `a slug is up to 64 lower-case letters, digits and single separators, such as ${asTypeName(name) || 'pay-now'}`;
