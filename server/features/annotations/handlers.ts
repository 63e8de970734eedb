import { v7 as uuidV7 } from 'uuid';
import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { throwIfAny } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { maskContext } from '../../runtime/input/record-context.js';
import { checkMayChange, writableHubOf } from '../../runtime/records/references.js';
import { read, type Resource } from '../../runtime/records/resource.js';
import { standardHandlers, update } from '../../runtime/records/standard.js';
import { ofVisitor, VISITOR_ID } from '../visitors/visitors.js';
import { widgets } from '../widgets/handlers.js';

export const annotations: Resource<'Annotation'> = {
  record: 'Annotation',
  table: 'annotations',
  noun: 'annotation',
  search: 'category, body',
  hubColumn: 'hub_id',
  searchesWidget: true,
  filters: { visitor_id: ofVisitor },
  computed: { visitorId: VISITOR_ID, context: `coalesce(context, '{}')` },
};

async function storeAnnotation(
  db: Db,
  annotation: Schemas['NewAnnotation'] & { id: string; hubId: string },
): Promise<void> {
  const {
    id,
    hubId,
    widgetId,
    category,
    body,
    viewContext = null,
    metadata = {},
    visitorId = null,
  } = annotation;
  await db.query(sql`
    INSERT INTO annotations (id, hub_id, widget_id, category, body, view_context, metadata, context, visitor_id)
    VALUES (${id}::uuid, ${hubId}::uuid, ${widgetId}::uuid, ${category}, ${body}, ${viewContext}, ${JSON.stringify(metadata)}::text::json,
            nullif(${JSON.stringify(maskContext(annotation.context))}::text::jsonb, '{}'),
            (SELECT id FROM visitors_of(ARRAY[${hubId}::uuid], ARRAY[${visitorId}::text]) WHERE ${visitorId}::text IS NOT NULL))`);
}

export const annotationHandlers = {
  ...standardHandlers(annotations),

  async updateAnnotation(call) {
    const { db, params, body } = call;
    await checkMayChange(call, annotations);
    const isCited = await db.prisma.requirementCandidateAnnotation.count({
      where: { annotationId: params.id },
    });
    return update(call, annotations, { status: body.status === 'new' && isCited ? 'triaged' : body.status });
  },

  async submitAnnotation(call) {
    const { db, body, vocabulary } = call;
    throwIfAny([vocabulary.writeProblem('annotationCategories', body.category, ['category'])]);
    const hubId = await writableHubOf(call, { field: 'widgetId', resource: widgets, kind: 'report' });
    const id = uuidV7();
    await storeAnnotation(db, { ...body, id, hubId });
    return read(db, annotations, id);
  },
} satisfies Partial<Handlers>;
