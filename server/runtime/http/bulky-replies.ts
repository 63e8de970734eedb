import type { Response } from 'express';
import { createTurns } from '../../platform/turns.js';
import { unavailable } from '../api-error.js';
import type { InTurn } from '../records/long-page.js';
import type { Services } from '../services.js';

/** A reply that is under way holds one part in memory. The others wait, holding nothing. */
const REPLIES_AT_ONCE = 32;
const REPLIES_FOR_EACH_CALLER = 4;

/** Makes, for one reply, the function through which it does its bulky reads. */
export function bulkyReplies({ pace, settings }: Services): (actor: string, response: Response) => InTurn {
  const takePlace = createTurns(() => REPLIES_AT_ONCE, REPLIES_FOR_EACH_CALLER);

  return (actor, response) => {
    const isOver = (): boolean => response.writableEnded || response.req.socket.destroyed;
    let placed: Promise<void> | undefined;

    async function waitForPlace(): Promise<void> {
      const leave = await takePlace(actor);
      if (isOver()) leave();
      // A reader that stops reading is cut off.
      else response.once('close', leave).setTimeout(settings.requestTimeoutMs, () => response.destroy());
    }

    return async (work) => {
      await (placed ??= waitForPlace());
      return pace.lanes.reads(actor, () => {
        if (isOver()) throw unavailable('The reply was no longer awaited when its turn came.');
        return work();
      });
    };
  };
}

/** Writes a long page no faster than its client reads. If that fails halfway, the client sees a broken reply. */
export async function sendParts(
  response: Response,
  { meta }: { meta: object },
  parts: AsyncIterable<unknown[]>,
  sendHeaders: () => void,
): Promise<void> {
  const closed = new Promise((resolve) => response.once('close', resolve));
  let drained: (() => void) | undefined;
  // Not `once`: compression redirects only `on` to its own stream.
  response.on('drain', () => drained?.());
  let before = '{"data":[';
  try {
    for await (const part of parts) {
      if (response.writableEnded) return; // The deadline was first.
      if (part.length === 0) continue;
      if (!response.headersSent) sendHeaders();
      const hasRoom = response.write(before + JSON.stringify(part).slice(1, -1));
      before = ',';
      if (!hasRoom) await Promise.race([closed, new Promise<void>((resolve) => (drained = resolve))]);
    }
  } catch (error) {
    if (response.headersSent && !response.writableEnded) response.destroy();
    throw error;
  }
  if (!response.headersSent) sendHeaders();
  response.end(`${before === ',' ? '' : before}],"meta":${JSON.stringify(meta)}}`);
}
