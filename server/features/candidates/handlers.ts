import { refuseIfAny } from '../../runtime/api-error.js';
import type { Db } from '../../platform/database/db.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubsOf, hubToChangeIn, hubToWriteIn, unknownReference } from '../../runtime/records/references.js';
import { lock, read, type Resource, show } from '../../runtime/records/resource.js';
import { annotations } from '../annotations/handlers.js';
import { widgets } from '../widgets/handlers.js';

export const candidates: Resource<'RequirementCandidate'> = {
  record: 'RequirementCandidate',
  table: 'requirement_candidates',
  noun: 'requirement candidate',
  search: 'title, description',
  hubColumn: 'hub_id',
  computed: {
    annotationIds: `ARRAY(SELECT annotation_id::text FROM requirement_candidate_annotations
                          WHERE requirement_candidate_id = requirement_candidates.id ORDER BY position)`,
  },
};

export const candidateHandlers = {
  getRequirementCandidates: (call) => list(call, candidates),
  getRequirementCandidate: (call) => show(call, candidates),

  async createRequirementCandidate(call) {
    const { annotationIds, ...fields } = call.body;
    const hubId = await hubToWriteIn(call, widgets, 'widgetId');
    const { id } = await call.db.prisma.requirementCandidate.create({ data: { ...fields, hubId } });
    if (annotationIds) await linkAnnotations(call.db, id, hubId, annotationIds);
    return read(call.db, candidates, id);
  },

  async updateRequirementCandidate(call) {
    const { annotationIds, ...fields } = call.body;
    const hubId = await hubToChangeIn(call, candidates);
    const { id } = await lock(call.db, candidates, call.params.id);
    await call.db.prisma.requirementCandidate.update({ where: { id }, data: fields });
    if (annotationIds) await linkAnnotations(call.db, id, hubId, annotationIds);
    return read(call.db, candidates, id);
  },
} satisfies Partial<Handlers>;

/** Replaces a candidate's annotations. One of another hub is as unknown as one that does not exist. */
async function linkAnnotations(
  db: Db,
  requirementCandidateId: string,
  hubId: string,
  ids: string[],
): Promise<void> {
  const found = await hubsOf(db, annotations, ids);
  refuseIfAny(
    ids.map((id, index) =>
      found.get(id.toLowerCase())?.id === hubId
        ? undefined
        : {
            ...unknownReference(annotations, ['annotationIds', index], id),
            message: "names no annotation in the widget's hub",
          },
    ),
  );
  const links = db.prisma.requirementCandidateAnnotation;
  await links.deleteMany({ where: { requirementCandidateId } });
  await links.createMany({
    data: ids.map((annotationId, position) => ({ requirementCandidateId, annotationId, hubId, position })),
    skipDuplicates: true,
  });
}
