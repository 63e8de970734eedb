/** The entry point for the script tag. */
import { safely } from './safely.js';
import { createTracker } from './tracker.js';
import type { Options, Words } from './types.js';

safely(() => {
  // A script with type="module" has no currentScript.
  const tag = (document.currentScript ??
    document.querySelector('script[data-key*=ihf_pk_],script[src*=ihf_pk_]')) as HTMLScriptElement;
  // Some tag managers remove attributes, so each option may also be in the query of `src`.
  // eslint-disable-next-line @typescript-eslint/no-misused-spread -- Only the entries of the dataset are wanted.
  const options = { ...Object.fromEntries(new URL(tag.src).searchParams), ...tag.dataset };
  const { key, api, pages = 'false', paths, words = '{}' } = options;
  if (!key) throw new Error('Check data-key.');
  createTracker({
    ...(options as Pick<Options, 'consent' | 'routing'>),
    key,
    baseUrl: api || new URL('..', tag.src).href,
    pages: pages !== 'false',
    paths: paths?.match(/[^\s,]+/g) ?? [],
    words: safely(() => JSON.parse(words) as Words)(),
  });
})();
