import { v5 as uuidV5 } from 'uuid';
import type { Caller } from '../../runtime/access/caller.js';
import type { Call } from '../../runtime/handler.js';
import type { Verdicts } from './verdicts.js';

/** One request, once its widgets are known. */
export interface Work {
  call: Call<'collect'>;
  key: Required<Caller>['publishableKey'];
  verdicts: Verdicts;
  widgetIdOf: (name: string) => string | undefined;
}

/** For an item whose id a record of another hub has. It is stored all the same, and once. */
export const ownId = (id: string, hubId: string): string => uuidV5(`${hubId}/${id}`, uuidV5.URL);
