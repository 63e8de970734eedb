import { MASK } from '../../../codegen/metadata/sensitive.js';
import type { Schemas } from '../../../generated/routes.js';

type RecordContext = Schemas['RecordContext'];

/** An erasure cannot remove a record's context, so the values of these keys are never stored or quoted. */
export const isMaskedContextKey = (key: string): boolean => /^(email|phone)$/i.test(key);

/** Returns the context of an event or an annotation as it is stored. */
export function maskContext(context: RecordContext = {}): RecordContext {
  if (!Object.keys(context).some(isMaskedContextKey)) return context;
  return Object.fromEntries(
    Object.entries(context).map(([key, value]) => [key, isMaskedContextKey(key) ? MASK : value]),
  );
}
