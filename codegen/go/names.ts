/**
 * Builds Go's identifiers. A name depends only on its own place in the registry, so it does not change when a
 * type is added. As in protobuf's Go code, `_` joins the name of a nested type or a constant to its owner's name.
 * Without it, the field `item` of `order` and the event type `order_item` would both need `OrderItem`.
 */
import { hash } from 'node:crypto';
import type { Contract } from '../contract/document.js';

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

/** A change to this list renames identifiers in users' programs. */
const INITIALISMS =
  setOf(`ACL API ASCII CPU CSS CSV DNS EOF GUID HTML HTTP HTTPS ID IP JSON JWT OS PDF QPS RAM
  RPC SDK SKU SLA SMS SMTP SQL SSH SSO TCP TLS TTL UDP UI UID URI URL UTC UTF8 UTM UUID UX VM XML XSRF XSS`);

/** The exported names that every SDK has. A test compares this list with sdk-templates/go. */
export const RUNTIME_NAMES = setOf(`Annotation AnnotationCategory Client CodeBufferFull CodeCanceled
  CodeConnectionError CodeInvalidArgument CodeInvalidWebhook CodeReporterClosed CodeTimeout
  CodeUnexpectedReply DecodeMetadata Error ErrorCode Event EventType ItemError Metadata NewClient NonNull
  Null Nullable Option Ptr Reporter ReporterOption StoredAnnotation StoredEvent Untyped VerifyWebhook
  Version VocabularyDigest Webhook WebhookOption WithBatchSize WithClientCredentials WithErrorHandler
  WithFlushInterval WithHTTPClient WithHeader WithIdempotencyKey WithMaxBuffered WithMaxRetries
  WithMaxRetryAfter WithRetryFor WithSigning WithTimeout WithTolerance`);

/** Each of these starts the names of one registry's constants. */
export const CONSTANT_PREFIXES = {
  widgetTypes: 'WidgetType',
  eventTypes: 'EventType',
  annotationCategories: 'AnnotationCategory',
  policyScopes: 'PolicyScope',
  widgets: 'WidgetID',
} as const;

/** Go and Node know different versions of Unicode, so only letters that both have long known are kept. */
const KNOWN_LETTERS =
  /^[\w\u00c0-\u024f\u0386-\u03ce\u0400-\u04ff\u05d0-\u05ea\u0621-\u064a\u3041-\u30ff\u4e00-\u9fa5\uac00-\ud7a3]+$/;
const MAX_LENGTH = 64;

const digestOf = (text: string): string => hash('sha256', JSON.stringify(text)).slice(0, 6);

function capitalised(word: string): string {
  const upper = word.toUpperCase();
  if (INITIALISMS.has(upper)) return upper;
  if (word.endsWith('s') && /^(ID|IP|SKU|UUID|UR[IL])S$/.test(upper)) return `${upper.slice(0, -1)}s`;
  const rest = word === upper ? word.slice(1).toLowerCase() : word.slice(1);
  const result = word.charAt(0).toUpperCase() + rest;
  return KNOWN_LETTERS.test(result) ? result : word;
}

/** Returns a text in mixed case, such as `UserID`. A digest stands in for letters that had to be left out. */
export function mixedCase(text: string): string {
  // A short word in capitals is usually a code, such as `USD`.
  if (/^[A-Z]{2,3}$/.test(text)) return text;
  const words = text.replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2').match(/[\p{L}\d]+/gu) ?? [];
  const known = words.filter((word) => KNOWN_LETTERS.test(word));
  const name = known.map(capitalised).join('');
  if (name && name.length <= MAX_LENGTH && known.length === words.length) return name;
  return name.slice(0, MAX_LENGTH) + digestOf(text);
}

/** Go exports only a name that starts with a capital letter. */
export const exportedName = (text: string): string => mixedCase(text).replace(/^(?!\p{Lu})/u, 'X');

/** Returns a function that gives each text a name of its own. If two prefer one name, the first keeps it. */
export function uniqueNames(reserved: string[] = []): (preferred: string, text: string) => string {
  const used = new Set<string>();
  return (preferred, text) => {
    let name = reserved.includes(preferred) ? `${preferred}_` : preferred;
    while (used.has(name)) name += `_${digestOf(text)}`;
    used.add(name);
    return name;
  };
}

/** Returns the name that an event type has unless it is reserved. The names of its nested types start with it. */
export const eventBaseName = (eventType: string): string => mixedCase(eventType).replace(/^\d/, 'Event_$&');

export const errorCodeName = (code: string): string => `Code${mixedCase(code)}`;

/** Returns the name of an event type's Go type. It ends in `_` if the SDK may need the plain name itself. */
export function eventTypeName(contract: Contract, eventType: string): string {
  const name = eventBaseName(eventType);
  const isReserved =
    RUNTIME_NAMES.has(name) ||
    Object.values(CONSTANT_PREFIXES).some((prefix) => name.startsWith(prefix)) ||
    (name.startsWith('Code') &&
      contract.components.schemas.ErrorCode?.enum?.some((code) => errorCodeName(code) === name));
  return isReserved ? `${name}_` : name;
}
