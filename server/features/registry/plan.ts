import { canonicalJson } from '../../../codegen/metadata/json-schema.js';
import type { RegistryName } from '../../../codegen/registry.js';
import type { Schemas } from '../../../generated/routes.js';
import { ApiError, type ErrorCode } from '../../runtime/api-error.js';
import type { LiveType } from '../../runtime/vocabulary/vocabulary.js';

export type ApplyRequest = Schemas['RegistryApplyRequest'];
export type ListName = RegistryName | 'hubs' | 'widgets';
export type FieldChanges = Record<string, { from: unknown; to: unknown }>;

export type Change = Omit<Schemas['RegistryChange'], 'fields'> & {
  registry: ListName;
  fields: FieldChanges;
};

export type Difference = Omit<Schemas['RegistryDifference'], 'fields'> & {
  registry: ListName;
  fields: FieldChanges;
};

export interface ApplyResult {
  dryRun: boolean;
  changes: Change[];
  leftDifferent: Difference[];
}

/** A row to insert or update, with the values that it has afterwards. */
export interface Write<Row> {
  change: Change;
  row: Row;
}

export type TypeRow = LiveType & {
  /** Whether the new schema accepts what the previous schema accepted, and gives it the same types. */
  isCompatible?: boolean;
};
export interface HubRow {
  id: string;
  slug: string;
  name: string;
}
export interface WidgetRow {
  id: string;
  hubId: string;
  slug: string | null;
  name: string;
  widgetType: string;
  policyScope: string | null;
}

/** The outcome of comparing one list of a file with the database. */
export interface ListPlan<Row> {
  writes: Write<Row>[];
  /** The types that the file lacks, and that stay as they are. */
  kept: Change[];
  leftDifferent: Difference[];
}

export interface Plan {
  hubs: ListPlan<HubRow>;
  types: Record<RegistryName, ListPlan<TypeRow>>;
  widgets: ListPlan<WidgetRow>;
}

export const emptyListPlan = <Row>(): ListPlan<Row> => ({ writes: [], kept: [], leftDifferent: [] });

/** Returns the fields of `wanted` that have another value in `current`. */
export function differences(current: object, wanted: object): FieldChanges {
  return Object.fromEntries(
    Object.entries(wanted).flatMap(([field, to]: [string, unknown]) => {
      const from = (current as Record<string, unknown>)[field] ?? null;
      return isSameJson(from, to) ? [] : [[field, { from, to }]];
    }),
  );
}

/** Comparing the texts first is much faster, and settles the usual case of a schema that has not changed. */
const isSameJson = (a: unknown, b: unknown): boolean =>
  a === b ||
  (a !== null &&
    b !== null &&
    (JSON.stringify(a) === JSON.stringify(b) || canonicalJson(a) === canonicalJson(b)));

export const isEmpty = (fields: FieldChanges): boolean => Object.keys(fields).length === 0;

/** A file that gives a widget a type needs that type, even if it does not list the type. */
export function namesUsedByWidgets(
  { widgets = [] }: Pick<ApplyRequest, 'widgets'>,
  registry: RegistryName,
): Set<string | null | undefined> {
  if (registry === 'widgetTypes') return new Set(widgets.map(({ widgetType }) => widgetType));
  return new Set(registry === 'policyScopes' ? widgets.map(({ policyScope }) => policyScope) : []);
}

export const unknownHub = (slug: string): ApiError =>
  new ApiError('unknown_hub', `There is no hub with the slug ${JSON.stringify(slug)}.`, { value: slug });

const MAX_ERRORS = 50;

/** Collects the errors of a file's entries, so that its author sees them all at once. */
export class EntryErrors {
  private readonly errors: { place: string; name: string; error: ApiError }[] = [];

  /** Runs `work` for one entry, and keeps the error with which it refuses the entry. */
  attempt(list: ListName, index: number, name: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (this.errors.push({ place: `${list}[${index}]`, name, error }) >= MAX_ERRORS) this.throwIfAny();
    }
  }

  throwIfAny(): void {
    // A breaking change leads only if there is no other error, because `force` is then all that is needed.
    const isBreaking = (code: ErrorCode): boolean => code === 'breaking_schema_change';
    const lead = this.errors.find(({ error }) => !isBreaking(error.code)) ?? this.errors[0];
    if (!lead) return;
    const { place, name, error } = lead;
    const others = this.errors.length > 1 ? ` See details.fields for ${this.errors.length - 1} more.` : '';
    throw new ApiError(error.code, `${place} (${JSON.stringify(name)}): ${error.message}${others}`, {
      ...error.extras,
      details: { fields: Object.fromEntries(this.errors.map((each) => [each.place, [each.error.message]])) },
    });
  }
}

/** What the planning of each list needs. */
export interface Planning {
  request: ApplyRequest;
  errors: EntryErrors;
  /** Call this between entries. It lets other requests run, and throws if nobody waits for the result any longer. */
  pause: () => Promise<void>;
}
