const RFC_3339 = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,6})0*)?(Z|[+-]\d\d(?::?\d\d)?)$/i;

export const TIME_EXPECTED =
  'must be an ISO 8601 time with seconds and a zone, to the microsecond at most, such as 2026-03-02T09:30:00Z';

/**
 * A time as the API shows it: UTC with milliseconds, and microseconds only where it has them. Undefined if
 * the text is no time, or one that Postgres would change: a leap second, or a fraction of a microsecond.
 */
export function canonicalTime(text: string): string | undefined {
  const [, day, clock, fraction = '', zone = ''] = RFC_3339.exec(text) ?? [];
  if (!day || !clock) return undefined;
  // Date rolls 30 February over into March, so the fields must survive a round trip.
  const local = new Date(`${day}T${clock}Z`);
  if (Number.isNaN(local.getTime()) || !local.toISOString().startsWith(`${day}T${clock}`)) return undefined;

  const [hours = 0, minutes = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  if (hours > 23 || minutes > 59) return undefined;
  const offsetMs = (zone.startsWith('-') ? -1 : 1) * (hours * 60 + minutes) * 60_000;
  const utc = new Date(local.getTime() - offsetMs);
  if (utc.getUTCFullYear() < 1 || utc.getUTCFullYear() > 9999) return undefined;
  return `${utc.toISOString().slice(0, 19)}.${fraction.padEnd(6, '0').replace(/000$/, '')}Z`;
}
