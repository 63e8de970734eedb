import { type Change, diffContracts } from '../../codegen/diff/contracts.js';
import type { Node } from '../../codegen/diff/document-node.js';
import { changesToMarkdown } from '../../codegen/diff/markdown.js';
import type { ComparedRegistry } from '../../codegen/diff/registries.js';
import { compareForRelease, type ReleaseChange } from '../../codegen/diff/release.js';
import { byRegistry } from '../../codegen/registry.js';
import { type RegistryFile, withId } from '../features/registry/file.js';
import { namesUsedByWidgets } from '../features/registry/plan.js';
import { Failure, messageOf } from '../platform/failure.js';
import { readContractSource } from './contract-source.js';
import { isHttpUrl } from './hub-client.js';
import { printable, printJson } from './output.js';
import { isDatabaseUrl, readRegistrySource } from './registry/source.js';

interface Options {
  json?: boolean;
  format?: string;
  go?: boolean;
}

type ListedChange = Change & Partial<ReleaseChange>;
type Verdict = 'BREAKING' | 'SDK BREAK' | 'compatible';

const FORMATS = ['text', 'json', 'markdown'];

const isBreaking = ({ breaking }: Change): boolean => breaking;

const verdictOf = ({ breaking, bump }: ListedChange): Verdict =>
  breaking ? 'BREAKING' : bump === 'major' ? 'SDK BREAK' : 'compatible';

export async function printContractDiff(old: string, next: string, { json }: Options): Promise<void> {
  await withDiffExitCode(async () => {
    const changes = diffContracts(await readComparable(old), await readComparable(next));
    if (json) printJson({ breaking: changes.some(isBreaking), changes });
    else console.log(asText(changes));
    return changes;
  });
}

export async function printRegistryDiff(old: string, next: string, options: Options): Promise<void> {
  const [isOldLive, isNextLive] = [old, next].map((source) => isHttpUrl(source) || isDatabaseUrl(source));
  const areFiles = !isOldLive && !isNextLive;
  // A hub's public lists do not name the hubs that own its types, so owners are not compared for a URL. A file
  // without widgets is compared as empty only with another file, because it need not list a database's widgets.
  const read = (source: string): Promise<RegistryFile> => readRegistrySource(source, { widgets: true });
  const prepare = (source: string, registry: RegistryFile): ComparedRegistry =>
    comparedRegistry(registry, {
      hasOwners: !isHttpUrl(source),
      hasAllWidgets: areFiles,
    });
  await withDiffExitCode(async () => {
    const format = formatOf(options);
    const [first, second] = [await read(old), await read(next)];
    const before = prepare(old, isOldLive && !isNextLive ? withoutLeftovers(first, second) : first);
    const after = prepare(next, isNextLive && !isOldLive ? withoutLeftovers(second, first) : second);
    const { bump, changes } = compareForRelease(before, after, { go: options.go });
    if (format === 'json') printJson({ breaking: changes.some(isBreaking), bump, changes });
    else if (format === 'markdown') process.stdout.write(changesToMarkdown(changes, after));
    else console.log(asText(changes));
    return changes;
  });
}

/** A hub never deletes a type. The unlisted types that `apply --exact` leaves behind are no difference from the file. */
function withoutLeftovers(hub: RegistryFile, file: RegistryFile): RegistryFile {
  const types = byRegistry((list) => {
    const [listed, used] = [new Set(file[list].map(({ name }) => name)), namesUsedByWidgets(file, list)];
    return hub[list].filter(
      ({ name, status }) => listed.has(name) || !(status === 'retired' || used.has(name)),
    );
  });
  return { ...hub, ...types };
}

/** Prepares a registry for a comparison. The defaults are those for comparing two files. */
export function comparedRegistry(
  { widgets, ...types }: RegistryFile,
  { hasOwners = true, hasAllWidgets = true } = {},
): ComparedRegistry {
  const ownerHub = hasOwners ? null : undefined;
  return {
    ...byRegistry((name) => types[name].map((type) => ({ ownerHub, ...type }))),
    widgets: (widgets ?? (hasAllWidgets ? [] : undefined))?.map(withId),
  };
}

function formatOf({ json, format = json ? 'json' : 'text' }: Options): string {
  if (!FORMATS.includes(format))
    throw new Failure(`--format must be one of ${FORMATS.join(', ')}, not ${JSON.stringify(format)}.`);
  if (json && format !== 'json') throw new Failure(`Pass either --json or --format ${format}, not both.`);
  return format;
}

/** Uses the exit codes of diff(1), so that CI can distinguish a breaking change (1) from a failed comparison (2). */
async function withDiffExitCode(compare: () => Promise<Change[]>): Promise<void> {
  try {
    if ((await compare()).some(isBreaking)) process.exitCode = 1;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(`ihf: ${error.message}`.split('\n').map(printable).join('\n'));
    process.exitCode = 2;
  }
}

/** Returns a line for each change, and a line that counts them. */
export function asText(changes: ListedChange[]): string {
  if (changes.length === 0) return 'No changes.';
  const count = (verdict: Verdict): number =>
    changes.filter((change) => verdictOf(change) === verdict).length;
  const forSdks =
    count('SDK BREAK') > 0
      ? `\n${count('SDK BREAK')} more can stop programs from compiling, so the SDKs need a major release.`
      : '';
  const lines = changes.map((change) => printable(describe(change)));
  return `${lines.join('\n')}\n\n${count('BREAKING')} breaking, ${count('compatible')} compatible.${forSdks}`;
}

/** Comparing a document with itself follows every reference, so an error can name the document that is broken. */
async function readComparable(source: string): Promise<Node> {
  const document = await readContractSource(source);
  try {
    diffContracts(document, document);
  } catch (error) {
    throw new Failure(`Cannot read a contract from ${source}: ${messageOf(error)}.`);
  }
  return document;
}

function describe(listed: ListedChange): string {
  const { place, change, operations, reason } = listed;
  const [first = place, ...others] = operations;
  const more = others.length > 0 ? ` and ${others.length} more` : '';
  const where = first === place ? '' : ` (${first}${more})`;
  return `${verdictOf(listed).padEnd(10)}  ${place}: ${change}${where}${reason ? ` (${reason})` : ''}`;
}
