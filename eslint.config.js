import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const SOURCE = ['server/**/*.ts', 'codegen/**/*.ts', 'sdk-templates/**/*.ts'];

const FIXED_SLEEPS = [
  'ImportSpecifier[imported.name=/^(setTimeout|scheduler)$/]',
  'CallExpression[callee.property.name="waitForTimeout"]',
  // A timer that is stored in a variable is a deadline, which the test can cancel.
  ':not(VariableDeclarator) > CallExpression[callee.name="setTimeout"]',
];

export default defineConfig(
  { ignores: ['dist', 'dist-mobile', 'generated', 'prisma/client', '.venv', '.cache', '.ihf'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  // These files test the packages as CommonJS.
  { files: ['test/**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['server/**/assets/**', 'test/**/*.browser.ts', 'test/support/browser.ts'],
    languageOptions: { globals: globals.browser },
  },
  {
    // In benchmarks and drills, a duration is the load or the failure itself.
    files: ['test/**/*.{ts,js}'],
    ignores: ['test/benchmarks/**', 'test/drills/**', 'test/support/wait.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...FIXED_SLEEPS.map((selector) => ({
          selector,
          message: 'Wait for a condition with `until`. If the time itself is under test, use `letTimePass`.',
        })),
      ],
    },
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
