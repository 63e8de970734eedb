import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { exampleEnvFile, parseEnvFile } from '../../server/cli/env-file.js';
import { SETTINGS } from '../../server/platform/setting-list.js';
import { readSettings } from '../../server/platform/settings.js';

const parse = (text) => Object.fromEntries(parseEnvFile(text, 'hub.env'));

test('the example has every setting, and changes nothing once uncommented', () => {
  expect(parse(exampleEnvFile())).toEqual({});
  const values = parse(exampleEnvFile().replace(/^#(?=\w)/gm, ''));
  expect(Object.keys(values)).toEqual(Object.values(SETTINGS).map(({ name }) => name));
  expect(readSettings(values)).toEqual(readSettings({}));
});

test('it reads what shells, Windows and other programs put in such a file', () => {
  const text = `export PORT = 80 # web\r\n\r\n  # Note\rFED_HMAC_SECRET=a#b$c=d\nHOST="::" \nPOSTGRES_PASSWORD='x # y'\nPORT=80\nDATABASE_USER=u`;
  expect(parse(text)).toEqual({
    PORT: '80',
    FED_HMAC_SECRET: 'a#b$c=d',
    HOST: '::',
    POSTGRES_PASSWORD: 'x # y',
    DATABASE_USER: 'u',
  });
});

test('a quoted value comes back as it was', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a #$\\"=é\t') }), (value) => {
      expect(parse(`FED_HMAC_SECRET='${value}'`)).toEqual({ FED_HMAC_SECRET: value });
    }),
  );
});

test.each([
  ['PORT: opensesame', 'Write NAME=value'],
  ['IHF_SECRET_KEY=opensesame', 'must be 64 hex digits'],
  ['IHF_SECRET_KYE=opensesame', 'did you mean IHF_SECRET_KEY?'],
  ['database_url=opensesame', 'did you mean DATABASE_URL?'],
  ['FED_HMAC_SECRET="opensesame', 'two straight quotes'],
  ['FED_HMAC_SECRET=“opensesame”', 'two straight quotes'],
  ['HOST=opensesame', 'HOST is set a second time'],
])('%s is refused by its line, without its value', (line, words) => {
  const read = () => parse(`HOST=a\n${line}\n`);
  expect(read).toThrow(/^hub.env, line 2: (?!.*opensesame)/);
  expect(read).toThrow(words);
});
