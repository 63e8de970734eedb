import type { Response } from 'express';
import type { Operation } from '../../../codegen/contract/operations.js';
import { ApiError } from '../api-error.js';
import type { Clock } from '../handler.js';

/** The headers of RFC 9745 and RFC 8594 until the sunset, and 410 after it. */
export function announceDeprecation({ deprecation }: Operation, response: Response, clock: Clock): void {
  if (!deprecation) return;
  const { since, sunset, successor } = deprecation;
  response.set({
    Deprecation: `@${Math.floor(since.getTime() / 1000)}`,
    Sunset: sunset.toUTCString(),
    Link: `<${successor}>; rel="successor-version"`,
  });
  if (clock() > sunset) {
    throw new ApiError(
      'gone',
      `This operation ended on ${sunset.toISOString().slice(0, 10)}. Use ${successor}.`,
    );
  }
}
