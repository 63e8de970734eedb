import type { Schemas } from '../../../generated/routes.js';
import { perMinute } from '../../platform/rate-rules.js';
import { slotOf } from '../../runtime/access/address.js';
import type { Services } from '../../runtime/services.js';
import { storeAnnotation } from '../annotations/handlers.js';
import { ownId, type Work } from './work.js';

const ANNOTATIONS_A_MINUTE = 10;

export async function collectAnnotations(
  { database, limiter }: Services,
  { call, key, verdicts, widgetIdOf }: Work,
): Promise<void> {
  const { vocabulary, caller, secrets, http } = call;
  for (const [index, { category }] of verdicts.open('annotations')) {
    const isOthers =
      (vocabulary.find('annotationCategories', category)?.ownerHub ?? key.hub.slug) !== key.hub.slug;
    const problem = isOthers
      ? {
          ...vocabulary.unregistered('annotationCategories', category, ['category'], false),
          message: "is another hub's category",
        }
      : vocabulary.writeProblem('annotationCategories', category, ['category']);
    if (problem) verdicts.refuse('annotations', index, problem);
  }
  const items = verdicts.open('annotations');
  if (items.length === 0 || !http) return;

  const hubId = key.hub.id;
  const ids = items.flatMap(([, { id }]) => [id, ownId(id.toLowerCase(), hubId)]);
  const stored = await database.prisma.annotation.findMany({
    where: { id: { in: ids } },
    select: { id: true, hubId: true },
  });
  const owners = new Map(stored.map((annotation) => [annotation.id, annotation.hubId]));
  const fresh = items
    .map(([index, item]): [number, Schemas['CollectedAnnotation']] => {
      const id = item.id.toLowerCase();
      return [index, { ...item, id: (owners.get(id) ?? hubId) === hubId ? id : ownId(id, hubId) }];
    })
    .filter(([, { id }]) => !owners.has(id));

  const subject = `${caller.actor}:annotations:${slotOf(secrets, http.request)}`;
  const { granted, refusal } = await limiter.takeSome(
    subject,
    perMinute(ANNOTATIONS_A_MINUTE, null),
    fresh.length,
  );
  verdicts.holdBack(
    'annotations',
    fresh.slice(granted),
    refusal,
    `an address may send ${ANNOTATIONS_A_MINUTE} annotations a minute`,
  );
  for (const [, item] of fresh.slice(0, granted))
    await storeAnnotation(database, { ...item, hubId, widgetId: widgetIdOf(item.widget) ?? '' });
}
