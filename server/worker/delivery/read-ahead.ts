import { type AnnouncedRecord, announcedRecords } from '../../features/feed/topics.js';
import { queueBacklog } from '../../features/webhooks/queue.js';
import { type Read, readFirst, readIfSmall } from '../../platform/database/bounded.js';
import type { Db } from '../../platform/database/db.js';
import { BULKY_BYTES } from '../../platform/pace.js';
import { type InTurn, PART_BYTES } from '../../runtime/records/long-page.js';
import type { Hand } from './hand.js';
import { type Queued, readDue, type Subscription } from './queue.js';

/** Deliveries read at a time. The next are read while these are being sent. */
export const READ_AHEAD = 200;
const FROM_BACKLOG = 1000;

/** Makes the function that puts a subscription's next deliveries into a job's hand, as far as it has room. */
export function readAhead(
  db: Db,
  inTurn: InTurn,
  hand: Hand,
): (subscription: Subscription, ordered: boolean) => Promise<void> {
  /** Records tend to be like those before them, which saves trying for a small read in vain. */
  let wereBulky = false;

  async function readRecords(due: Queued[]): Promise<Read<AnnouncedRecord | null>> {
    const records = announcedRecords(due);
    const small =
      !wereBulky && (await readIfSmall<AnnouncedRecord>(db, records, Math.min(hand.room, BULKY_BYTES)));
    if (small) return small;
    const read = await inTurn(async () =>
      hand.mayExceedRoom
        ? readFirst<AnnouncedRecord>(db, records, Math.min(hand.room, PART_BYTES))
        : { rows: [], bytes: 0 },
    );
    wereBulky = read.rows.length > 0 && read.rows.length < due.length;
    return read;
  }

  return async (subscription, ordered) => {
    if (hand.readyCount >= READ_AHEAD || hand.room <= 0) return;
    const next = (): Promise<Queued[]> =>
      readDue(db, subscription, { inHand: hand.ids, butHubs: hand.hubsSetAside, most: READ_AHEAD, ordered });
    let due = await next();
    if (due.length < READ_AHEAD && subscription.hasBacklog) {
      await queueBacklog(db, subscription.id, FROM_BACKLOG);
      due = await next();
    }
    if (due.length === 0) return;
    const { rows, bytes } = await readRecords(due);
    hand.add(
      rows.map((record, index) => ({ ...(due[index] as Queued), record: record ?? undefined })),
      bytes,
    );
  };
}
