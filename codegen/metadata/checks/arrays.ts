/** The keywords that apply to arrays. */
import { descend, fail, keyOf, type Keywords, must, onArray, pluralise, violationsOf } from './context.js';

export const ARRAY_KEYWORDS: Keywords = {
  minItems: (bound) =>
    onArray(must(`have at least ${pluralise(bound, 'item')}`, ({ length }) => length >= bound)),
  maxItems: (bound) =>
    onArray(must(`have at most ${pluralise(bound, 'item')}`, ({ length }) => length <= bound)),
  uniqueItems: (mustBeUnique) =>
    onArray(
      must(
        'have no item twice',
        (items, context) =>
          !mustBeUnique || new Set(items.map((item) => keyOf(item, context))).size === items.length,
      ),
    ),
  prefixItems(schemas, _schema, compile) {
    const checks = schemas.map(compile);
    return onArray((items, context) =>
      checks.slice(0, items.length).forEach((check, index) => descend(check, items[index], index, context)),
    );
  },
  items(schema, { prefixItems = [] }, compile) {
    const check = compile(schema);
    return onArray((items, context) => {
      for (let index = prefixItems.length; index < items.length; index++)
        descend(check, items[index], index, context);
    });
  },
  contains(schema, { minContains = 1, maxContains = Infinity }, compile) {
    const check = compile(schema);
    const describe = (count: number): string =>
      `${pluralise(count, 'item')} matching the schema in "contains"`;
    return onArray((items, context) => {
      const needsEveryMatch = context.evaluated !== undefined || maxContains !== Infinity;
      let count = 0;
      for (const [index, item] of items.entries()) {
        if (count >= minContains && !needsEveryMatch) return;
        context.countSteps(4);
        if (violationsOf(check, item, context).length > 0) continue;
        count++;
        context.evaluated?.add(index);
      }
      if (count < minContains) fail(context, `must have at least ${describe(minContains)}`);
      if (count > maxContains) fail(context, `must have at most ${describe(maxContains)}`);
    });
  },
  unevaluatedItems(schema, _schema, compile) {
    const check = compile(schema);
    return onArray((items, context) => {
      context.countSteps(items.length);
      for (const [index, item] of items.entries())
        if (!context.evaluated?.has(index)) descend(check, item, index, context);
    });
  },
};
