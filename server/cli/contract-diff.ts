import { type Change, diffContracts } from '../../codegen/diff/contracts.js';
import type { Node } from '../../codegen/diff/node.js';
import { Failure, messageOf } from '../platform/failure.js';
import { readContractSource } from './contract-source.js';
import { printable, printJson } from './output.js';

/** Exits as diff(1) does, so that CI can tell a breaking change (1) from a comparison that failed (2). */
export async function printContractDiff(
  old: string,
  next: string,
  options: { json?: boolean },
): Promise<void> {
  let changes: Change[];
  try {
    changes = diffContracts(await readComparable(old), await readComparable(next));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(printable(`ihf: ${error.message}`));
    process.exitCode = 2;
    return;
  }
  const breaking = changes.filter((change) => change.breaking).length;
  if (options.json) printJson({ breaking: breaking > 0, changes });
  else if (changes.length === 0) console.log('No changes.');
  else {
    for (const change of changes) console.log(printable(describe(change)));
    console.log(`\n${breaking} breaking, ${changes.length - breaking} compatible.`);
  }
  if (breaking > 0) process.exitCode = 1;
}

/** Comparing a document with itself follows every reference, and so names the one that is at fault. */
async function readComparable(source: string): Promise<Node> {
  const document = await readContractSource(source);
  try {
    diffContracts(document, document);
  } catch (error) {
    throw new Failure(`Cannot read a contract from ${source}: ${messageOf(error)}.`);
  }
  return document;
}

function describe({ breaking, place, change, operations: [first = place, ...others] }: Change): string {
  const more = others.length > 0 ? ` and ${others.length} more` : '';
  const where = first === place ? '' : ` (${first}${more})`;
  return `${breaking ? 'BREAKING  ' : 'compatible'}  ${place}: ${change}${where}`;
}
