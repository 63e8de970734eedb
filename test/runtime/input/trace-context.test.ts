import { expect, test } from '@jest/globals';
import { traceHeaders, traceOf } from '../../../server/runtime/http/trace-context.js';
import { times } from '../../support/wait.js';

const IDS = `${'a'.repeat(32)}-${'b'.repeat(16)}`;
const passedOn = (headers) => traceHeaders(traceOf({ headers }) ?? null);

test.each([
  [`00-${IDS}-01`, `00-${IDS}-01`],
  [`01-${IDS}-01`, `00-${IDS}-01`],
  [`cc-${IDS}-f9-more-fields`, `00-${IDS}-01`],
  [`cc-${IDS}-01more`, undefined],
  [`00-${IDS}-01-more`, undefined],
  [`ff-${IDS}-01`, undefined],
  [`00-${IDS.toUpperCase()}-01`, undefined],
  [`00-${'0'.repeat(32)}-${'b'.repeat(16)}-01`, undefined],
  [`cc-${IDS}-01-x, cc-${IDS}-01`, undefined],
  [undefined, undefined],
])('the traceparent %s is passed on as %s, and a tracestate only with it', (given, traceparent) => {
  expect(passedOn({ traceparent: given, tracestate: 'a=1' })).toEqual(
    traceparent ? { traceparent, tracestate: 'a=1' } : {},
  );
});

const members = (count, length) => times(count, (n) => `k${n}=${'v'.repeat(length)}`);

test.each([
  ['white space and empty members', 'a=1 ,\t, b=2', 'a=1,b=2'],
  ['a bad key', 'a=1,B=2', undefined],
  ['no value', 'a=', undefined],
  ['a key twice', 'a=1,a=2', undefined],
  ['33 members', members(33, 1).join(), undefined],
  [
    'too much, of which the long go first',
    `long=${'v'.repeat(200)},${members(4, 100)}`,
    members(4, 100).join(),
  ],
  ['too much, of which the last go', members(6, 100).join(), members(4, 100).join()],
])('a tracestate with %s', (_what, given, tracestate) => {
  expect(passedOn({ traceparent: `00-${IDS}-01`, tracestate: given }).tracestate).toBe(tracestate);
});
