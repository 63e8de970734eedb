/** These need no database and no build. TESTS=unit runs them alone, and TESTS=e2e all the others. */
const UNIT = [
  'test/cli/env-file',
  'test/codegen/{contract,dialects,metadata,metadata-diff,registry-diff}',
  'test/features/insight/verdict',
  'test/manual',
  'test/platform/fair-semaphore',
  'test/worker/http/{client,node-parser,reply-parser}',
  'test/worker/{delivery-buffer,rate-limiter,receiver-health,retry-policy,sender,subscription-worker}',
  'test/runtime/input/{json,trace-context,validator}',
].map((files) => `**/${files}.test.ts`);
/** These take a third of the suite's time, mostly to start processes and databases. TESTS=quick leaves them out. */
const SLOW = [
  'test/cli/*',
  'test/codegen/cli',
  'test/platform/{database,network}/**/*',
  'test/sdk/packages',
].map((files) => `**/${files}.test.ts`);
const { TESTS } = process.env;
const leftOut = { e2e: UNIT, quick: SLOW }[TESTS] ?? [];

export default {
  roots: ['test'],
  testMatch: TESTS === 'unit' ? UNIT : ['**/*.test.ts', ...leftOut.map((files) => `!${files}`)],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1', '$1.js'] },
  testEnvironment: './test/support/environment.js',
  ...(TESTS !== 'unit' && {
    globalSetup: './test/support/start-quick-postgres.js',
    globalTeardown: './test/support/stop-postgres.js',
  }),
  setupFilesAfterEnv: ['./test/support/seed-properties.ts'],
  cacheDirectory: '.cache/jest',
  testTimeout: 90_000,
  // One more than the cores that it needs, since a file often waits for a timer or another process.
  maxWorkers: 3,
  workerIdleMemoryLimit: '1500MB',
};
