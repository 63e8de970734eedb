export interface MarkedEvent {
  id: string;
  eventType?: string;
  viewContext?: string | null;
}

/** A retry that was stored again would have a new id, so each event carries a number of its own. */
export const viewContextFor = (mark: number): string => `/drill/${mark}`;
export const markOf = ({ viewContext }: MarkedEvent): number =>
  Number(/^\/drill\/(\d+)$/.exec(viewContext ?? '')?.[1] ?? -1);

/** The events seen in one place. It keeps two small integers for each, so that a million fit in about 30 MB. */
export class Tally {
  repeats = 0;
  /** By mark, the last 28 bits of the id, which are random. */
  private readonly ids = new Map<number, number>();

  get size(): number {
    return this.ids.size;
  }

  has(mark: number): boolean {
    return this.ids.has(mark);
  }

  /** Answers whether it is new. */
  note(event: MarkedEvent): boolean {
    const mark = markOf(event);
    const isNew = !this.ids.has(mark);
    if (isNew) this.ids.set(mark, parseInt(event.id.slice(-7), 16));
    else this.repeats++;
    return isNew;
  }

  /** The marks that `other` lacks, or has under another id. */
  absentFrom(other: Tally): number[] {
    const absent: number[] = [];
    for (const [mark, id] of this.ids) if (other.ids.get(mark) !== id) absent.push(mark);
    return absent;
  }
}
