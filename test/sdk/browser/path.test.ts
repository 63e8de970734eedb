import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readablePath } from '../../../sdk-templates/browser/path.js';

test.each([
  ['/%E6%97%A5%E6%9C%AC/%f0%9f%9b%92', '/日本/🛒'],
  ['/cafe%CC%81', '/caf\u00e9'],
  ['/a%2fb/100%25/%00/%20/%3F', '/a%2Fb/100%25/%00/%20/%3F'],
  ['/%25C3%25A9', '/%25C3%25A9'],
  ['/%e9/%C3%A9/%C3', '/%E9/\u00e9/%C3'],
  ['/%C0%AF/%ED%A0%80/%F4%90%80%80', '/%C0%AF/%ED%A0%80/%F4%90%80%80'],
  ['/50%/%zz%C3%A9', '/50%/%zz\u00e9'],
  ['/%E2%80%AE/%C2%85/%E2%80%A8', '/%E2%80%AE/%C2%85/%E2%80%A8'],
  ['/%2F%CC%87', '/%2F\u0307'],
])('the path %s is reported as %s', (path, expected) => expect(readablePath(path)).toBe(expected));

test('a long path is cut between characters', () =>
  expect(readablePath(encodeURI(`/${'🛒'.repeat(2000)}`))).toBe(`/${'🛒'.repeat(1023)}`));

test('all spellings of a path give one text, which decodes to the same segment', () =>
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), (segment) => {
      const spell = (form) => encodeURIComponent(segment.normalize(form));
      const path = readablePath(spell('NFC'));
      expect(readablePath(spell('NFC').replace(/%../g, (escape) => escape.toLowerCase()))).toBe(path);
      expect(path).not.toMatch(/[/\0]/);
      expect(decodeURIComponent(path).normalize()).toBe(segment.normalize());
      // A few characters, such as "≠", decompose into an ASCII character that stays encoded.
      if (!/%[0-7].%C/.test(spell('NFD'))) expect(readablePath(spell('NFD'))).toBe(path);
    }),
  ));
