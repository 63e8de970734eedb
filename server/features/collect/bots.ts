import type { IncomingHttpHeaders } from 'node:http';
import { isbot } from 'isbot';
import type { Schemas } from '../../../generated/routes.js';
import type { KeyActivity } from '../../runtime/access/key-activity.js';
import type { Call } from '../../runtime/handler.js';

/** No browser sends a longer `User-Agent`, and the limit bounds the time that matching takes. */
const MAX_USER_AGENT_LENGTH = 500;

/**
 * The list of crawlers also matches HTTP libraries, so it must not be applied to servers and mobile apps. Those send
 * no `Origin`, or one with a scheme such as `capacitor:`.
 */
const isBotOnPage = ({ origin = '', 'user-agent': userAgent = '' }: IncomingHttpHeaders): boolean =>
  /^https?:/.test(origin) && isbot(userAgent.slice(0, MAX_USER_AGENT_LENGTH));

/** If the caller's key drops this request, counts its items and returns the reply. Otherwise returns undefined. */
export function dropIfBot(
  { caller: { publishableKey: key }, http }: Pick<Call<'collect'>, 'caller' | 'http'>,
  itemCount: number,
  keyActivity: KeyActivity,
): Schemas['CollectionResult'] | undefined {
  if (!key?.dropBots || !http || !isBotOnPage(http.request.headers)) return undefined;
  if (itemCount > 0) keyActivity.record(key.id, 'dropped', '', itemCount);
  return { accepted: 0, refused: [], dropped: itemCount };
}
