import { rulesOf } from '../../../codegen/metadata/rules.js';
import { type RegistryName, sortByName, withoutSeparators } from '../../../codegen/registry.js';
import type { Schemas } from '../../../generated/routes.js';
import type { Db } from '../../platform/database/db.js';
import { ApiError } from '../../runtime/api-error.js';
import type { LiveType, Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { nameTaken } from './entries.js';
import {
  differences,
  emptyListPlan,
  isEmpty,
  type ListPlan,
  namesUsedByWidgets,
  type Planning,
  type TypeRow,
  unknownHub,
} from './plan.js';
import { breakingChange, breakingReasons, isCompatibleChange, namesInUse } from './schema-changes.js';

type Entry = Schemas['RegistryFileEventType'];

const TYPE_DEFAULTS = { description: null, status: 'active', ownerHub: null } as const;
const EVENT_TYPE_DEFAULTS = { ...TYPE_DEFAULTS, metadataSchema: null, metadataCheck: 'enforce' } as const;

/** Compares one registry with the file's list. `hubIds` includes the hubs that the file creates. */
export async function planTypes(
  db: Db,
  { request, errors, pause }: Planning,
  registry: RegistryName,
  vocabulary: Vocabulary,
  hubIds: Map<string, string>,
): Promise<ListPlan<TypeRow>> {
  const plan = emptyListPlan<TypeRow>();
  const entries: Entry[] = request[registry] ?? [];
  const defaults = registry === 'eventTypes' ? EVENT_TYPE_DEFAULTS : TYPE_DEFAULTS;
  const topics = registry === 'eventTypes' ? await readTopics(db) : [];
  const takenNames = new Map(
    [...topics, ...vocabulary.registry[registry]].map(({ name }) => [withoutSeparators(name), name]),
  );
  const gettingFirstSchema = entries.filter(({ name, metadataSchema }) => {
    const current = vocabulary.find(registry, name);
    return metadataSchema && current && !current.metadataSchema;
  });
  const inUse = await namesInUse(
    db,
    gettingFirstSchema.map(({ name }) => name),
  );
  const listed = new Set<string>();

  function checkName(name: string, isNew: boolean): void {
    if (listed.has(name)) throw new ApiError('validation_error', 'It is listed twice.');
    listed.add(name);
    if (!isNew) return;
    if (topics.some((topic) => topic.name === name))
      throw new ApiError('conflict', `${name} is a built-in webhook topic, and cannot be an event type.`);
    const taken = takenNames.get(withoutSeparators(name));
    if (taken) throw nameTaken(registry, name, taken);
    takenNames.set(withoutSeparators(name), name);
  }

  function planEntry({ name, ...given }: Entry): void {
    const current = vocabulary.find(registry, name);
    checkName(name, !current);
    if (typeof given.ownerHub === 'string' && !hubIds.has(given.ownerHub)) throw unknownHub(given.ownerHub);

    const before: LiveType = current ?? { name, ...defaults };
    const omitted = Object.fromEntries(Object.entries(defaults).filter(([field]) => !(field in given)));
    const wanted = { ...given, ...(request.exact && omitted) };
    const row: TypeRow = { ...before, ...wanted };
    const fields = differences(before, wanted);
    // Reading a schema is the slowest step, so a large file with few changes reads only the changed ones.
    const broken = fields.metadataSchema && row.metadataSchema && rulesOf(row.metadataSchema).broken;
    if (broken) throw new ApiError('validation_error', `metadataSchema ${broken}.`);
    if (current && fields.metadataSchema) {
      const reasons = breakingReasons(current, row, inUse.has(name));
      if (reasons.length > 0 && !request.force) throw breakingChange(name, reasons);
      row.isCompatible = isCompatibleChange(current, reasons);
    }
    if (!current || !isEmpty(fields))
      plan.writes.push({ row, change: { registry, name, action: current ? 'change' : 'add', fields } });
    const left = differences(row, omitted);
    if (!isEmpty(left)) plan.leftDifferent.push({ registry, name, isInFile: true, fields: left });
  }

  for (const [index, entry] of entries.entries()) {
    errors.attempt(registry, index, entry.name, () => {
      planEntry(entry);
    });
    await pause();
  }

  const usedByWidgets = namesUsedByWidgets(request, registry);
  for (const type of sortByName(vocabulary.registry[registry])) {
    const { name } = type;
    if (listed.has(name)) continue;
    // A retired type keeps its other fields. Its schema still types and masks the events that are stored.
    const fields = usedByWidgets.has(name) ? {} : differences(type, { status: 'retired' });
    if (request.exact && !isEmpty(fields)) {
      plan.writes.push({
        row: { ...type, status: 'retired' },
        change: { registry, name, action: 'change', fields },
      });
      continue;
    }
    plan.kept.push({ registry, name, action: 'keep', fields: {} });
    if (!isEmpty(fields)) plan.leftDifferent.push({ registry, name, isInFile: false, fields });
  }
  return plan;
}

const readTopics = (db: Db): Promise<{ name: string }[]> =>
  db.prisma.eventType.findMany({ where: { kind: 'topic' }, select: { name: true } });
