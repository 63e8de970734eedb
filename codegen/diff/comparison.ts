import type { Node } from './node.js';

/** Seen from the hub. A webhook's request is output, since it is the client that reads it. */
export type Direction = 'input' | 'output';

export type Finding = [place: string, change: string, breaking: boolean];

/** The comparison of one operation in two documents. */
export interface Comparison {
  old: Node;
  next: Node;
  report: (...finding: Finding) => void;
  /** What comparing two schemas found, shared by all operations, since most of them use the same ones. */
  known: Map<string, Finding[]>;
}
