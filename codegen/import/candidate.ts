/** One version of one event's schema, as it was found in a file. */
export interface Candidate {
  /** What the report calls it: its file, and for a tracking plan also its event. */
  source: string;
  /** Identifies the event across its versions, and across runs of the import. */
  origin: string;
  version?: string;
  /** The texts from which a name may be derived, the best one first. */
  labels: string[];
  /** The vendor or the folders that settle a clash of names, the nearest one first. */
  qualifiers: string[];
  /** Returns a schema that needs no other file. It throws an ImportError or a BundleError if there is none. */
  schema: () => unknown;
}

/** The reason why one schema is skipped. */
export class ImportError extends Error {}

export const refuse = (reason: string) => (): never => {
  throw new ImportError(reason);
};

export const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' && value.trim() !== '' ? value : undefined;
