import { expect, test } from '@jest/globals';
import { diffRegistries } from '../../codegen/diff/registries.js';
import { byRegistry } from '../../codegen/registry.js';

const schema = (type, more = {}) => ({
  metadataSchema: { type: 'object', properties: { n: { type }, ...more } },
});
const report = { metadataCheck: 'report' };
const verdicts = (old, next) =>
  diffRegistries({ ...byRegistry(() => []), ...old }, { ...byRegistry(() => []), ...next }).map(
    ({ breaking }) => breaking,
  );

test.each([
  ['a description', {}, { description: 'New' }, []],
  ['deprecating', {}, { status: 'deprecated' }, [false]],
  ['retiring', {}, { status: 'retired' }, [true]],
  ['reviving', { status: 'retired' }, {}, [false]],
  ['giving it to a hub', { ownerHub: null }, { ownerHub: 'shop' }, [true]],
  ['giving it to all', { ownerHub: 'shop' }, { ownerHub: null }, [false]],
  ['an owner that is not known', {}, { ownerHub: 'shop' }, []],
  ['a first schema', {}, schema('string'), [true]],
  ['a first schema that only reports', {}, { ...schema('string'), ...report }, [false]],
  ['enforcing it', { ...schema('string'), ...report }, schema('string'), [true]],
  ['removing it', schema('string'), {}, [true]],
  ['an optional property', schema('string'), schema('string', { m: { type: 'string' } }), [false]],
])('%s', (_, old, next, expected) => {
  expect(verdicts({ eventTypes: [{ name: 'a', ...old }] }, { eventTypes: [{ name: 'a', ...next }] })).toEqual(
    expected,
  );
});

test("a property's type, and a widget's going or its id, break", () => {
  const [old, next] = ['string', 'integer'].map((type) => ({ eventTypes: [{ name: 'a', ...schema(type) }] }));
  expect(verdicts(old, next)).toContain(true);
  const widget = { hub: 'shop', slug: 'pay', id: '1', widgetType: 'button' };
  const against = (widgets) => verdicts({ widgets: [widget] }, { widgets });
  expect([[], [{ ...widget, id: '2' }], [{ ...widget, widgetType: 'form' }], undefined].map(against)).toEqual(
    [[true], [true], [false], []],
  );
});
