import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useHub } from '../../support/hub.js';

const hub = useHub();
const PATH = '/interaction-events';
let client, widgetId;
beforeAll(async () => ({ client, widgetId } = await hub.tenant()));

const eventWith = (fields) => `{"widgetId": "${widgetId}", "eventType": "clicked", ${fields}}`;
const nested = (depth) => `${'{"a":'.repeat(depth - 1)}{}${'}'.repeat(depth - 1)}`;

describe('refused, with nothing stored', () => {
  afterEach(async () => expect(await hub.count('interaction_events')).toBe(0));

  test.each([
    ['NUL in a value', '"viewContext": "a\\u0000b"', 'viewContext', 'NUL'],
    ['NUL deep in metadata', '"metadata": {"a": [1, {"b": "\\u0000"}]}', 'metadata.a[1].b', 'NUL'],
    ['NUL in a key', '"metadata": {"a\\u0000": 1}', 'metadata.a\0', 'NUL'],
    ['half a surrogate pair', '"metadata": {"a": "\\ud83d"}', 'metadata.a', 'Unicode'],
    ['an integer beyond 2^53', '"metadata": {"n": 9007199254740993}', 'metadata.n', '9007199254740993'],
    ['a number too large', '"metadata": {"n": [0, 1e400]}', 'metadata.n[1]', '1e400'],
    ['a number too small', '"metadata": {"n": 1e-400}', 'metadata.n', '1e-400'],
    ['a number too fine', '"metadata": {"n": 0.12345678901234567890123}', 'metadata.n', 'double'],
    ['a repeated key', '"metadata": {"a": 1, "\\u0061": 2}', 'metadata.a', 'twice'],
    ['33 levels', `"metadata": ${nested(33)}`, 'metadata', '32 levels'],
    ['10,000 levels', `"metadata": ${nested(10_000)}`, 'metadata', '32 levels'],
    [
      '100,000 arrays',
      `"viewContext": ${'['.repeat(100_000)}${']'.repeat(100_000)}`,
      'viewContext',
      '32 levels',
    ],
    ['broken JSON', '"viewContext": ', 'body', 'not valid JSON'],
    ['a misspelt field', '"view_context": "a"', 'view_context', 'did you mean viewContext?'],
    ['a field named __proto__', '"__proto__": {}', '__proto__', 'not a field'],
    ['a wrong type', '"metadata": []', 'metadata', 'must be an object'],
    ...[
      '2026-19-01T00:00:00Z',
      '2026-02-30T00:00:00Z',
      '2026-01-01T24:00:00Z',
      '2026-01-01T00:00:00',
      '2016-12-31T23:59:60Z',
      '0000-01-01T00:00:00Z',
      '9999-12-31T23:00:00-05:00',
    ].map((time) => [time, `"occurredAt": "${time}"`, 'occurredAt', 'ISO 8601']),
  ])('%s', async (_name, fields, field, cause) => {
    const { body } = await client.postRaw(PATH, eventWith(fields)).expect(400);
    expect(Object.entries(body.details.fields)).toEqual([[field, [expect.stringContaining(cause)]]]);
    expect(body.error).toContain(cause);
  });

  test.each(['', 'null', '[]', '"text"', '7', '{'])('the body %j', async (text) => {
    expect(Object.keys((await client.postRaw(PATH, text).expect(400)).body.details.fields)).toEqual(['body']);
  });

  test.each(['7', 'urn:uuid:019cade1-7a40-7c12-8d2e-5b0f6a3c9e12', '019cade17a407c128d2e5b0f6a3c9e12'])(
    'the UUID %s',
    async (id) => {
      expect((await client.post(PATH, { widgetId: id, eventType: 'clicked' }).expect(400)).body.error).toBe(
        'widgetId must be a UUID.',
      );
      expect((await client.get(`${PATH}/${id}`).expect(400)).body.error).toBe('id must be a UUID.');
    },
  );

  test.each([
    ['event_type=a%00', 'event_type', 'NUL'],
    ['event_type=%ff', 'event_type', 'UTF-8'],
    ['event_type=', 'event_type', 'empty'],
    ['widget_id=7', 'widget_id', 'UUID'],
    ['widgetId=7', 'widgetId', 'did you mean widget_id?'],
    ['a%00=1', 'a%00', 'NUL'],
    ['__proto__=1', '__proto__', 'not a parameter'],
    ['hub_id[a]=1', 'hub_id', 'must be a string'],
    ['since=yesterday', 'since', 'ISO 8601'],
    ['cursor=abc', 'cursor', 'next_cursor'],
    [
      `cursor=${Buffer.from('2026-02-30T00:00:00Z 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12 asc 2').toString('base64url')}`,
      'cursor',
      'next_cursor',
    ],
    ['page=0', 'page', '>= 1'],
    ['page=1e30', 'page', '<= 1000000'],
    ['page=1&page=2', 'page', 'more than once'],
    ['per_page=1.5', 'per_page', 'integer'],
    ['sort=name', 'sort', 'created_at:asc'],
    ['fields=id,secret', 'fields[1]', 'eventType'],
  ])('the query %s', async (query, field, cause) => {
    const { body } = await client.get(`${PATH}?${query}`).expect(400);
    expect(Object.entries(body.details.fields)).toEqual([[field, [expect.stringContaining(cause)]]]);
  });

  test.each(['/event-types/a%00', '/event-types/%E0%A4%A', '/event-types/Not%20A%20Name'])(
    'the path %s',
    async (path) => {
      expect((await client.get(path).expect(400)).body.code).toBe('validation_error');
    },
  );

  test('a body over 256 KiB, plain or once inflated', async () => {
    const big = eventWith(`"metadata": {"a": "${'x'.repeat(256 * 1024)}"}`);
    expect((await client.postRaw(PATH, big).expect(413)).body.error).toContain('256 KiB');
    const bomb = gzipSync(Buffer.alloc(100 * 2 ** 20, ' '));
    expect(
      (await client.postRaw(PATH, bomb).set('Content-Encoding', 'gzip').expect(413)).body.error,
    ).toContain('after decompression');
  });

  test('compression that is broken or unknown', async () => {
    expect(
      (await client.postRaw(PATH, '{}').set('Content-Encoding', 'gzip').expect(400)).body.error,
    ).toContain('gzip');
    expect(
      (await client.postRaw(PATH, '{}').set('Content-Encoding', 'lzma').expect(415)).body.error,
    ).toContain('lzma');
  });

  test.each([
    ['latin1', 'application/json', 400, 'UTF-8'],
    ['latin1', 'application/json; charset=ISO-8859-1', 415, 'ISO-8859-1'],
    ['utf16le', 'application/json', 415, 'UTF-16'],
    ['utf8', 'application/json; charset=shift_jis', 415, 'shift_jis'],
    ['utf8', 'application/x-www-form-urlencoded', 415, 'Content-Type: application/json'],
    ['utf8', ';', 415, 'Content-Type: application/json'],
  ])('%s bytes as %s', async (encoding, type, status, cause) => {
    const bytes = Buffer.from(eventWith('"viewContext": "café"'), encoding);
    expect((await client.postRaw(PATH, bytes, type).expect(status)).body.error).toContain(cause);
  });
});

describe('stored as it was meant', () => {
  const stored = async (request) => {
    const { body } = await request.expect(201);
    expect(await client.read(`${PATH}/${body.id}`)).toEqual(body);
    return body;
  };
  const text = () => eventWith('"viewContext": "café € 😀"');

  test.each([
    ['a byte-order mark', () => Buffer.from(`\ufeff${text()}`), 'application/json'],
    ['charset=utf8', () => Buffer.from(text()), 'Application/JSON; charset=utf8'],
    ['UTF-16 with a mark', () => Buffer.from(`\ufeff${text()}`, 'utf16le'), 'application/json'],
    [
      'UTF-16BE by name',
      () => Buffer.from(text(), 'utf16le').swap16(),
      'application/json;charset="UTF-16BE"',
    ],
    [
      'ASCII labelled Latin-1',
      () => Buffer.from(eventWith('"viewContext": "caf\\u00e9 \\u20ac \\ud83d\\ude00"')),
      'application/json; charset=iso-8859-1',
    ],
  ])('%s', async (_name, bytes, type) => {
    expect((await stored(client.postRaw(PATH, bytes(), type))).viewContext).toBe('café € 😀');
  });

  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
    ['deflate', deflateSync],
  ])('%s', async (encoding, compress) => {
    expect(
      (await stored(client.postRaw(PATH, compress(text())).set('Content-Encoding', encoding))).viewContext,
    ).toBe('café € 😀');
  });

  test('an upper-case UUID', async () => {
    const event = await stored(client.post(PATH, { widgetId: widgetId.toUpperCase(), eventType: 'clicked' }));
    expect(event.widgetId).toBe(widgetId);
    expect(await client.read(`${PATH}/${event.id.toUpperCase()}`)).toEqual(event);
    expect((await client.read(`${PATH}?widget_id=${widgetId.toUpperCase()}`)).data[0]).toEqual(event);
    await client.create('/annotations', { widgetId: widgetId.toUpperCase(), category: 'praise', body: 'B' });
  });

  test.each([
    ['2026-03-01T01:30:00+02:00', '2026-02-28T23:30:00.000Z'],
    ['2026-03-01t01:30:00.123456z', '2026-03-01T01:30:00.123456Z'],
    ['2026-03-01 01:30:00.1200000-2330', '2026-03-02T01:00:00.120Z'],
    ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00.000Z'],
  ])('the time %s', async (occurredAt, utc) => {
    expect((await stored(client.post(PATH, { widgetId, eventType: 'clicked', occurredAt }))).occurredAt).toBe(
      utc,
    );
  });

  test('metadata at the limits', async () => {
    const metadata = `{"deep": ${nested(31)}, "n": [9007199254740992, 1.0, 1E3, 5e-324, 1.7976931348623157e308], "__proto__": {"$type": "DateTime"}, "": "\\\\u0000"}`;
    const event = await stored(client.postRaw(PATH, eventWith(`"metadata": ${metadata}`)));
    expect(JSON.stringify(event.metadata)).toBe(JSON.stringify(JSON.parse(metadata)));
  });

  test('any JSON', async () => {
    const values = fc
      .jsonValue({ maxDepth: 4, stringUnit: 'grapheme' })
      .map((value) => JSON.parse(JSON.stringify(value)));
    const roundTrip = fc.asyncProperty(values, async (value) => {
      expect(
        (await stored(client.post(PATH, { widgetId, eventType: 'clicked', metadata: { value } }))).metadata,
      ).toEqual({ value });
    });
    await fc.assert(roundTrip, { numRuns: 60 });
  });
});

test('a name of white space alone is refused', async () => {
  const { body } = await hub.admin.post('/api-consumers', { name: ' \t' }).expect(400);
  expect(body.details.fields).toEqual({ name: ['must not be blank'] });
});
