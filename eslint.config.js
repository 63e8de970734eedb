import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const SOURCE = ['server/**/*.ts', 'codegen/**/*.ts', 'sdk-templates/**/*.ts'];

export default defineConfig(
  { ignores: ['dist', 'dist-mobile', 'generated', 'prisma/client', '.venv', '.cache', '.ihf'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['server/**/assets/**', 'test/**/*.browser.ts', 'test/support/browser.ts'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: SOURCE,
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowNumber: true, allowNullish: false, allowAny: false },
      ],
      // Express's types extend Node's classes by interface, which this rule takes for a forgery.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
);
