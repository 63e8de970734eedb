import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { originsOf } from '../../server/console/pages/website-address.js';
import { canonicalOrigin } from '../../server/runtime/access/origins.js';

test.each([
  ['shop.example', 'https://shop.example https://www.shop.example'],
  ['WWW.Shop.example/cart?a=1#top', 'https://www.shop.example https://shop.example'],
  ['shop.co.uk', 'https://shop.co.uk https://www.shop.co.uk'],
  ['app.shop.example', 'https://app.shop.example'],
  ['*.shop.example', 'https://*.shop.example'],
  ['bücher.example/', 'https://xn--bcher-kva.example https://www.xn--bcher-kva.example'],
  ['http://shop.example/cart', 'http://shop.example'],
  ['capacitor://localhost', 'capacitor://localhost'],
  ['localhost:5173', 'http://localhost:5173 https://localhost:5173'],
  ['localhost:80', 'http://localhost https://localhost:80'],
  ['[::1]', 'http://[::1] https://[::1]'],
])('%s allows %s', (address, origins) => {
  expect(originsOf([address]).join(' ')).toBe(origins);
});

test.each(['Shop', '*.com', 'me@shop.example', 'https://', 'file:///shop/index.html', 'shop.example:port'])(
  '%s is not an address',
  (address) => {
    expect(() => originsOf([address])).toThrow('is not a web address');
  },
);

test('the origins of an address are canonical, and stay the same when the form is saved again', () => {
  fc.assert(
    fc.property(fc.domain(), fc.constantFrom('', 'www.', 'http://', '*.'), (domain, prefix) => {
      fc.pre(canonicalOrigin(`https://${domain}`) !== undefined);
      const origins = originsOf([`${prefix}${domain}/path`]);
      expect([origins.map(canonicalOrigin), originsOf(origins)]).toEqual([origins, origins]);
    }),
    { seed: 25 },
  );
});
