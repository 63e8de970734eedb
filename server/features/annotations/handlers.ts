import { refuseIfAny } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubToWriteIn } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
import { widgets } from '../widgets/handlers.js';

export const annotations: Resource<'Annotation'> = {
  record: 'Annotation',
  table: 'annotations',
  noun: 'annotation',
  search: 'category, body',
  hubColumn: 'hub_id',
};

export const annotationHandlers = {
  getAnnotations: (call) => list(call, annotations),
  getAnnotation: (call) => show(call, annotations),

  async submitAnnotation(call) {
    const { db, body, vocabulary } = call;
    refuseIfAny([vocabulary.writeProblem('annotationCategories', body.category, ['category'])]);
    const hubId = await hubToWriteIn(call, widgets, 'widgetId', 'report');
    const { id } = await db.prisma.annotation.create({ data: { ...body, hubId } });
    return read(db, annotations, id);
  },
} satisfies Partial<Handlers>;
