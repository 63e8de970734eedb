import { setTimeout as sleep } from 'node:timers/promises';
import { invalid, refusal } from '../../api-error.js';
import { ForbiddenTarget, type TargetGuard } from '../../delivery/target-guard.js';

/** Short, because the request holds a connection to the database meanwhile. */
const LOOKUP_PATIENCE_MS = 500;

/** A name that does not resolve now is accepted: the guard runs again at every connection. */
export async function checkTarget(guard: TargetGuard, targetUrl: string): Promise<void> {
  const url = URL.parse(targetUrl);
  if (!url || !/^https?:\/\/[^\s\p{Cc}]+$/iu.test(targetUrl))
    throw refusal(invalid(['targetUrl'], 'must be an http or https URL'));
  if (url.username || url.password) {
    throw refusal(
      invalid(['targetUrl'], 'must not hold credentials; the receiver can verify the signature instead'),
    );
  }
  await Promise.race([guard(url.hostname), sleep(LOOKUP_PATIENCE_MS, undefined, { ref: false })]).catch(
    (error: unknown) => {
      if (!(error instanceof ForbiddenTarget)) return;
      throw refusal({
        path: ['targetUrl'],
        code: 'target_not_allowed',
        message: `is refused: ${error.message}`,
        extras: { value: url.hostname },
      });
    },
  );
}
