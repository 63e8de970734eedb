import type { Schemas } from '../../../generated/routes.js';
import { refuseIfAny } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubToChangeIn, hubToWriteIn } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
import { hubs } from '../hubs/handlers.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';

export const widgets: Resource<'Widget'> = {
  record: 'Widget',
  table: 'widgets',
  noun: 'widget',
  search: 'name, widget_type',
  hubColumn: 'hub_id',
};

export const widgetHandlers = {
  getWidgets: (call) => list(call, widgets),
  getWidget: (call) => show(call, widgets),

  async createWidget(call) {
    const { db, body, vocabulary } = call;
    checkTypes(vocabulary, body);
    await hubToWriteIn(call, hubs, 'hubId');
    const { id } = await db.prisma.widget.create({ data: body });
    return read(db, widgets, id);
  },

  async updateWidget(call) {
    const { db, params, body, vocabulary } = call;
    await hubToChangeIn(call, widgets);
    checkTypes(vocabulary, body);
    await db.prisma.widget.update({ where: params, data: body });
    return read(db, widgets, params.id);
  },
} satisfies Partial<Handlers>;

function checkTypes(vocabulary: Vocabulary, { widgetType, policyScope }: Schemas['WidgetChanges']): void {
  refuseIfAny([
    vocabulary.writeProblem('widgetTypes', widgetType, ['widgetType']),
    vocabulary.writeProblem('policyScopes', policyScope, ['policyScope']),
  ]);
}
