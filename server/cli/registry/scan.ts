import { existsSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pythonModule } from '../../../codegen/packages/python-name.js';
import { REGISTRY_NAMES } from '../../../codegen/registry.js';
import { type Kind, KINDS } from '../../../codegen/scan/references.js';
import { createScanner, type Entry } from '../../../codegen/scan/scanner.js';
import { describeSdk } from '../../../codegen/scan/signatures.js';
import { type RegistryFile, withId } from '../../features/registry/file.js';
import { Failure } from '../../platform/failure.js';
import { packagePath } from '../../platform/package-files.js';
import { readGeneratedContract } from '../../runtime/contract-files.js';
import { apiUrlOf, isHttpUrl } from '../hub-client.js';
import { addHubRecords, filterByHub } from './hub-filter.js';
import { printable, printJson, warn } from '../output.js';
import { readRegistryFile } from './file.js';
import { readRegistrySource } from './source.js';
import { type Finding, findProblems } from './scan-findings.js';
import { readSourceFiles } from './source-files.js';

interface ScanOptions {
  from: string;
  hub?: string;
  npmName?: string;
  pythonName?: string;
  goModule?: string;
  json?: boolean;
}

interface Report {
  files: number;
  findings: Finding[];
  unused: Omit<Entry, 'id'>[];
  unread: { file: string; reason: string }[];
}

const LABELS: Record<Kind, [one: string, many: string]> = {
  eventTypes: ['event type', 'Event types'],
  widgetTypes: ['widget type', 'Widget types'],
  annotationCategories: ['annotation category', 'Annotation categories'],
  policyScopes: ['policy scope', 'Policy scopes'],
  widgets: ['widget', 'Widgets'],
};

const PROBLEMS: Record<Finding['problem'], string> = {
  unregistered: 'is not registered',
  'other-hub': 'belongs to another hub',
  retired: 'is retired, so new records with it are refused',
  deprecated: 'is deprecated',
};

const isError = ({ problem }: Finding): boolean => problem === 'unregistered' || problem === 'other-hub';

/** Exits as `diff` does: with 1 if the code has a mistake, and with 2 if the scan could not be done. */
export async function scanFolder(folder: string, options: ScanOptions): Promise<void> {
  try {
    const report = await scan(folder, options);
    if (options.json) printJson(report);
    else printReport(report);
    if (report.findings.some(isError)) process.exitCode = 1;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(`ihf: ${error.message}`);
    process.exitCode = 2;
  }
}

async function scan(
  folder: string,
  { from, hub, npmName, pythonName, goModule }: ScanOptions,
): Promise<Report> {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) throw new Failure(`${folder} is not a folder.`);
  let registry = await readRegistrySource(from, { widgets: true });
  if (hub !== undefined && isHttpUrl(from)) registry = await addHubRecords(registry, apiUrlOf(from), hub);
  // This throws if there is no such hub.
  if (hub !== undefined) filterByHub(registry, hub);
  const all = entriesOf(registry);
  const isOwn = (entry: Entry): boolean => hub === undefined || (entry.hub ?? hub) === hub;
  const entries = all.filter(isOwn);

  const packages = [npmName, pythonName && pythonModule(pythonName)].filter((name) => name !== undefined);
  const scanner = createScanner(
    describeSdk(readGeneratedContract()),
    entries,
    packages,
    goModule ? [goModule] : [],
  );
  const [root, registryFile] = [realpathSync(folder), existsSync(from) && realpathSync(from)];
  const unread: Report['unread'] = [];
  let files = 0;
  for (const file of readSourceFiles(root)) {
    if (join(root, file.path) === registryFile || /(^|\/)registry\.ya?ml$/.test(file.path)) continue;
    if ('problem' in file) {
      unread.push({ file: join(folder, file.path), reason: file.problem });
    } else {
      scanner.read(file.path, file.text);
      files++;
    }
  }
  for (const { file, reason } of unread) warn(`${file} was not read: ${reason}.`);
  if (files === 0) throw new Failure(`${folder} has no source files.`);

  const { uses, unnamed } = scanner.finish();
  if (uses.some(({ kind }) => kind === 'widgets') && !entries.some(({ kind }) => kind === 'widgets'))
    warn(
      `Widgets were not checked, because the registry lists none. ${isHttpUrl(from) ? 'Pass --hub to read them.' : '`ihf registry export --widgets` includes them.'}`,
    );
  const builtIn = entriesOf(readRegistryFile(packagePath('openapi/registry.yaml')));
  const findings = findProblems(uses, {
    entries,
    ofOtherHubs: all.filter((entry) => !isOwn(entry)),
    builtIn,
  });
  // Code rarely names the type or the scope of a widget, because the registry does that.
  const ofWidgets = new Set(
    registry.widgets?.flatMap(({ widgetType, policyScope }) => [
      `widgetTypes ${widgetType}`,
      `policyScopes ${policyScope ?? ''}`,
    ]),
  );
  return {
    files,
    findings: findings.map((finding) => ({ ...finding, file: join(folder, finding.file) })),
    unused: unnamed
      .filter(({ kind, name }) => !ofWidgets.has(`${kind} ${name}`))
      .map(({ kind, name, status, hub: owner }) => ({ kind, name, status, hub: owner })),
    unread,
  };
}

function entriesOf(registry: RegistryFile): Entry[] {
  const types = REGISTRY_NAMES.flatMap((kind) =>
    registry[kind].map(({ name, status = 'active', ownerHub }) => ({
      kind,
      name,
      status,
      hub: ownerHub ?? undefined,
    })),
  );
  const widgets = (registry.widgets ?? [])
    .map(withId)
    .map(({ slug, id, hub }): Entry => ({ kind: 'widgets', name: slug, status: 'active', id, hub }));
  return [...types, ...widgets];
}

function printReport({ files, findings, unused }: Report): void {
  const lines = findings.map((finding) => {
    const { file, line, kind, name, problem, suggestion } = finding;
    const hint = suggestion ? ` Did you mean ${suggestion}?` : '';
    return `${file}:${line}: ${isError(finding) ? 'error' : 'warning'}: the ${LABELS[kind][0]} "${name}" ${PROBLEMS[problem]}.${hint}`;
  });
  for (const kind of KINDS) {
    const names = unused
      .filter((entry) => entry.kind === kind)
      .map(
        ({ name, status, hub }) =>
          `  ${name}${kind === 'widgets' ? ` (hub ${hub ?? ''})` : ''}${status === 'active' ? '' : ` (${status})`}`,
      );
    if (names.length > 0) lines.push('', `${LABELS[kind][1]} that the code never names:`, ...names);
  }
  const errors = findings.filter(isError).length;
  const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;
  lines.push(
    '',
    `${count(files, 'file')}: ${count(errors, 'error')}, ${count(findings.length - errors, 'warning')}, ${unused.length} unused.`,
  );
  console.log(lines.map(printable).join('\n').trimStart());
}
