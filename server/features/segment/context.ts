import { type Fields, fieldsOf, optionalText } from './fields.js';

/** The longest text that an event's context may hold. */
const MAX_VALUE_LENGTH = 256;

/**
 * Picks the values of a message's context that say nothing about the person. An event's context cannot be erased, so
 * everything else is left out: traits, the IP address, the user agent, the location and the device's ids.
 */
export function recordContextOf(context: Fields, pageProperties: Fields): Record<string, string> {
  const campaign = fieldsOf(context.campaign);
  const referrer = pageProperties.referrer ?? fieldsOf(context.page).referrer;
  const values: [string, unknown][] = [
    ['utm_campaign', campaign.name],
    ['utm_source', campaign.source],
    ['utm_medium', campaign.medium],
    ['utm_term', campaign.term],
    ['utm_content', campaign.content],
    ['referrer', typeof referrer === 'string' ? URL.parse(referrer)?.hostname : undefined],
    ['locale', context.locale],
    ['os', fieldsOf(context.os).name],
    ['app_version', fieldsOf(context.app).version],
  ];
  const picked: Record<string, string> = {};
  for (const [key, value] of values) {
    const text = optionalText(value, MAX_VALUE_LENGTH);
    if (text) picked[key] = text;
  }
  return picked;
}

/** Returns the sending library as `name/version`, in the characters that the usage counts allow. */
export function libraryOf(context: Fields): string {
  const library = fieldsOf(context.library);
  const name = optionalText(library.name, 48)?.replace(/[^\w@./-]/g, '-');
  const version = optionalText(library.version, 32)?.replace(/[^\w.+-]/g, '-');
  return name ? `${name}/${version ?? 'unknown'}` : '';
}
