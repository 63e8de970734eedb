import { stringify } from 'yaml';
import { applyRegistry, type Change, exportRegistry } from '../features/registry/apply.js';
import { readRegistryFile } from '../features/registry/file.js';
import { Failure } from '../platform/failure.js';
import { wireApi } from '../start.js';
import { printable, printJson } from './output.js';
import { CLI, withServices } from './with-services.js';

export async function printRegistry({ json }: { json?: boolean }): Promise<void> {
  const registry = await withServices(({ database }) => exportRegistry(database));
  if (json) printJson(registry);
  else process.stdout.write(stringify(registry, { compat: 'yaml-1.1', lineWidth: 0 }));
}

/** A dry run makes every change and then rolls back, so it finds whatever the real one would. */
class DryRun extends Error {
  constructor(readonly changes: Change[]) {
    super();
  }
}

export async function applyFile(
  file: string,
  { dryRun = false, json }: { dryRun?: boolean; json?: boolean },
): Promise<void> {
  const wanted = readRegistryFile(file);
  const changes = await withServices((services) =>
    services.database
      .transaction(async (db) => {
        const made = await applyRegistry(db, wireApi(services).as(CLI, db), wanted);
        if (dryRun) throw new DryRun(made);
        return made;
      }, APPLY_TIMEOUT_MS)
      .catch((error: unknown) => {
        if (error instanceof DryRun) return error.changes;
        throw error instanceof Failure
          ? new Failure(`${file}: ${error.message} Nothing was changed.`)
          : error;
      }),
  );
  if (json) printJson({ dryRun, changes });
  else console.log(report(changes, dryRun));
}

const APPLY_TIMEOUT_MS = 10 * 60_000;

function report(changes: Change[], dryRun: boolean): string {
  const count = (action: Change['action']): number =>
    changes.filter((change) => change.action === action).length;
  const lines = changes
    .filter(({ action }) => action !== 'keep')
    .flatMap(({ action, registry, name, fields }) => [
      `${action === 'add' ? '+' : '~'} ${registry} ${name}`,
      ...Object.entries(fields).map(([field, { from, to }]) =>
        printable(
          `    ${field}: ${action === 'add' ? '' : `${JSON.stringify(from)} -> `}${JSON.stringify(to)}`,
        ),
      ),
    ]);
  const summary = dryRun
    ? `Dry run: ${count('add')} would be added and ${count('change')} changed.`
    : `${count('add')} added, ${count('change')} changed.`;
  const kept = count('keep') > 0 ? ` ${count('keep')} not in the file, and left as they are.` : '';
  return [...lines, summary + kept].join('\n');
}
