import type { Node } from './node.js';

/** Seen from the hub. A webhook's request is output, since it is the client that reads it. */
export type Direction = 'input' | 'output';

export type Finding = [place: string, change: string, breaking: boolean];

/** The comparison of one operation in two documents. */
export interface Comparison {
  old: Node;
  next: Node;
  report: (...finding: Finding) => void;
  /** What earlier comparisons found, for `remembered`. */
  known: Map<string, Finding[]>;
}

/** Most operations share their replies and parameters, so what `compare` finds for one `subject` is found once. */
export function remembered(
  comparison: Comparison,
  subject: unknown[],
  compare: (comparison: Comparison) => void,
): void {
  const key = JSON.stringify(subject);
  const findings = comparison.known.get(key) ?? [];
  if (!comparison.known.has(key)) {
    compare({ ...comparison, report: (...finding) => void findings.push(finding) });
    comparison.known.set(key, findings);
  }
  for (const finding of findings) comparison.report(...finding);
}
