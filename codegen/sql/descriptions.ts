import { commentSafeText } from '../text.js';

/**
 * Reading a schema replaces characters such as `<` and `@` in its descriptions, for the sake of code generators. A
 * comment in Postgres can hold any text. So this maps each changed description back to what its author wrote.
 */
export function originalDescriptions(schemaAsWritten: object): Map<string, string> {
  const originals = new Map<string, string>();
  const parts = [schemaAsWritten];
  // The loop also visits the parts that it appends.
  for (const part of parts)
    for (const [key, value] of Object.entries(part) as [string, unknown][]) {
      if (key === 'description' && typeof value === 'string')
        originals.set(commentSafeText(value), value.trim());
      else if (typeof value === 'object' && value !== null) parts.push(value);
    }
  return originals;
}
