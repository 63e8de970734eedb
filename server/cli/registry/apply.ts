import { BROWSER_TYPES } from '../../../codegen/browser-types.js';
import { REGISTRY_NAMES } from '../../../codegen/registry.js';
import type { RegistryFile } from '../../features/registry/file.js';
import type { PlaceOf } from '../../features/registry/file-lines.js';
import type { ApplyRequest, ApplyResult, ListName } from '../../features/registry/plan.js';
import { Failure } from '../../platform/failure.js';
import { ApiError, invalid, sentenceOf } from '../../runtime/api-error.js';
import { printable, printJson, warn } from '../output.js';
import { openRegistryFile } from './file.js';
import { applyOverHttp, readTarget } from './remote.js';
import { describeResult, hasChanges } from './apply-report.js';

interface Options {
  to?: string;
  exact?: boolean;
  check?: boolean;
  dryRun?: boolean;
  force?: boolean;
  json?: boolean;
}

/** With `--check`, the exit code is already 2, and stays so unless there is a result. */
export async function applyFile(file: string, options: Options): Promise<void> {
  try {
    const result = await apply(file, options);
    if (options.json) printJson(result);
    else console.log(describeResult(result));
    process.exitCode = options.check && hasChanges(result) ? 1 : 0;
  } catch (error) {
    // Node exits with 1 after an unexpected error, which for a check would mean a difference.
    if (!options.check || error instanceof Failure) throw error;
    console.error(error);
  }
}

async function apply(file: string, options: Options): Promise<ApplyResult> {
  const { to, exact = false, check = false, dryRun = false, force = false } = options;
  // An empty --to usually comes from an unset variable, and must not select the local database.
  const target = to === undefined ? undefined : readTarget(to);
  const { registry, placeOf } = openRegistryFile(file, warn);
  // For a check, a breaking change is a difference like any other, and not an error.
  const request = { ...registry, exact, dryRun: dryRun || check, force: force || check } as ApplyRequest;
  try {
    const result = await (target ? applyOverHttp(target, request) : applyToDatabase(request));
    if (exact) {
      warnOfEmptyLists(registry, result);
      warnOfBrowserTypes(registry, result);
    }
    return result;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const lines = explain(error, file, registry, placeOf).map(printable);
    const advice = error.code === 'breaking_schema_change' ? ' To change it anyway, add --force.' : '';
    throw new Failure(`${lines.join('\n     ')}${advice} Nothing was changed.`);
  }
}

/** Loads the server's modules only here, so that `--to` needs neither them nor any setting. */
async function applyToDatabase(body: ApplyRequest): Promise<ApplyResult> {
  const { withApi } = await import('../with-services.js');
  // `withApi` would keep only the message of a refusal, and drop the list of entries.
  const outcome = await withApi((call) =>
    call('applyRegistry', { body }).catch((error: unknown) => {
      if (error instanceof ApiError) return error;
      throw error;
    }),
  );
  if (outcome instanceof ApiError) throw outcome;
  return outcome as ApplyResult;
}

/** Returns a line for each refused entry, with the entry's name and its line in the file. */
function explain(error: ApiError, file: string, registry: RegistryFile, placeOf: PlaceOf): string[] {
  const lines = Object.entries(error.extras.details?.fields ?? {}).flatMap(([path, messages]) => {
    const [, list = '', index = '', field] = /^(\w+)\[(\d+)\](?:\.(.+))?$/.exec(path) ?? [];
    const entry = registry[list as ListName]?.[Number(index)];
    if (!entry) return messages.map((message) => `${file}: ${sentenceOf(invalid([path], message))}`);
    const name = 'hub' in entry ? `${entry.hub}/${entry.slug}` : 'slug' in entry ? entry.slug : entry.name;
    const place = `${placeOf(list, Number(index))}: ${list}[${index}] (${JSON.stringify(name)})`;
    return messages.map((message) => `${place}: ${field ? sentenceOf(invalid([field], message)) : message}`);
  });
  return lines.length > 0 ? lines : [`${file}: ${error.message}`];
}

/** No code names these types, so nobody expects a file without them to stop a website's events. */
function warnOfBrowserTypes(registry: RegistryFile, { changes, dryRun }: ApplyResult): void {
  const retired = (['eventTypes', 'annotationCategories'] as const).flatMap((list) =>
    BROWSER_TYPES[list].filter(
      (name) =>
        !registry[list].some((type) => type.name === name) &&
        changes.some(
          (change) => change.registry === list && change.name === name && change.action === 'change',
        ),
    ),
  );
  if (retired.length > 0)
    warn(
      `--exact ${dryRun ? 'would retire' : 'has retired'} types that the browser script sends: ${retired.join(', ')}. The hub refuses records of a retired type. If a website uses the script, list these types in the file and apply with --exact.`,
    );
}

/** A file that was written for event types alone retires all the other types, which its author may not expect. */
function warnOfEmptyLists(registry: RegistryFile, { changes, dryRun }: ApplyResult): void {
  for (const list of REGISTRY_NAMES) {
    const count = changes.filter((change) => change.registry === list && change.action === 'change').length;
    if (registry[list].length === 0 && count > 0)
      warn(
        `The file lists no ${list}, so --exact ${dryRun ? 'would retire' : 'has retired'} ${count} of them. To keep a type active, list it in the file and apply with --exact.`,
      );
  }
}
