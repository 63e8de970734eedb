import type { Schemas } from '../../../generated/routes.js';
import type { Db } from '../../platform/database/db.js';
import { refuseIfAny } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { hubsOf, unknownReference } from '../../runtime/records/references.js';
import { lock, read, type Resource } from '../../runtime/records/resource.js';
import { create, standardHandlers, update } from '../../runtime/records/standard.js';
import { annotations } from '../annotations/handlers.js';
import { widgets } from '../widgets/handlers.js';

type Candidate = Schemas['RequirementCandidate'];

export const candidates: Resource<'RequirementCandidate'> = {
  record: 'RequirementCandidate',
  table: 'requirement_candidates',
  noun: 'requirement candidate',
  search: 'title, description',
  hubColumn: 'hub_id',
  parent: { field: 'widgetId', resource: widgets },
  computed: {
    annotationIds: `ARRAY(SELECT annotation_id::text FROM requirement_candidate_annotations
                          WHERE requirement_candidate_id = requirement_candidates.id ORDER BY position)`,
  },
};

export const candidateHandlers = {
  ...standardHandlers(candidates),

  async createRequirementCandidate(call) {
    const { annotationIds, ...fields } = call.body;
    return linkAnnotations(call.db, await create(call, candidates, fields), annotationIds);
  },

  async updateRequirementCandidate(call) {
    const { annotationIds, ...fields } = call.body;
    return linkAnnotations(call.db, await update(call, candidates, fields), annotationIds);
  },
} satisfies Partial<Handlers>;

/** Replaces a candidate's annotations. One of another hub is as unknown as one that does not exist. */
async function linkAnnotations(db: Db, candidate: Candidate, ids: string[] | undefined): Promise<Candidate> {
  if (!ids) return candidate;
  const { id: requirementCandidateId, hubId } = await lock(db, candidates, candidate.id);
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
  return read(db, candidates, candidate.id);
}
