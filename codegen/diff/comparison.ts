import type { Node } from './node.js';

/** Seen from the hub. A webhook's request is output, since it is the client that reads it. */
export type Direction = 'input' | 'output';

/** The comparison of one operation in two documents. */
export interface Comparison {
  old: Node;
  next: Node;
  report: (place: string, change: string, breaking: boolean) => void;
}
