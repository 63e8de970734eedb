import { inStorage, warn } from './safely.js';
import { storable } from './text.js';
import type { Context } from './types.js';

const VISIT_KEY = 'ihf:visit';
/** The hub refuses a whole item if its context exceeds one of these limits. */
const MAX_KEYS = 20;
const MAX_TEXT_LENGTH = 256;
const MAX_KEY_LENGTH = 64;

/**
 * Reads where this page view came from now, because a router may soon remove the campaign from the URL. Returns
 * a function that gives the visit's context. It uses session storage, so it must not be called without consent.
 */
export function watchVisit(): () => Context {
  // With hash routing, the query may follow the `#`.
  const campaign = [...new URLSearchParams(location.href.replace(/[?#]/g, '&'))].filter(([name]) =>
    name.startsWith('utm_'),
  );
  const referrer = new URL(document.referrer, location.href).hostname;
  const arrival = {
    device: /Mobi/.test(navigator.userAgent)
      ? 'mobile'
      : matchMedia('(pointer:coarse)').matches
        ? 'tablet'
        : 'desktop',
    referrer: referrer === location.hostname ? undefined : referrer,
    ...Object.fromEntries(campaign),
  };
  return () =>
    inStorage(() => {
      // Only a campaign begins a new visit. A return from a payment or sign-in page does not.
      const stored = !campaign.length && sessionStorage.getItem(VISIT_KEY);
      if (stored) return JSON.parse(stored) as Context;
      sessionStorage.setItem(VISIT_KEY, JSON.stringify(arrival));
      return arrival;
    }) ?? arrival;
}

export const forgetVisit = (): void => inStorage(() => sessionStorage.removeItem(VISIT_KEY));

/** Returns as much of the context as the hub accepts, or undefined if that is nothing. Earlier keys are kept. */
export function acceptedPart(context: Context): Context | undefined {
  const entries: [string, Context[string]][] = [];
  for (const [key, value] of Object.entries(context)) {
    if (value === null || value === undefined) continue;
    const isValid = typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
    if (isValid && key && key === storable(key, MAX_KEY_LENGTH) && entries.length < MAX_KEYS)
      entries.push([key, typeof value === 'string' ? storable(value, MAX_TEXT_LENGTH) : value]);
    else warn(`The context cannot have ${key}.`);
  }
  return entries.length ? Object.fromEntries(entries) : undefined;
}
