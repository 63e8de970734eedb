export default {
  roots: ['test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1', '$1.js'] },
  testEnvironment: './test/support/environment.js',
  globalSetup: './test/support/start-quick-postgres.js',
  globalTeardown: './test/support/stop-postgres.js',
  setupFilesAfterEnv: ['./test/support/seed-properties.ts'],
  cacheDirectory: '.cache/jest',
  testTimeout: 90_000,
  // One more than the cores that it needs, since a file often waits for a timer or another process.
  maxWorkers: 3,
  workerIdleMemoryLimit: '1500MB',
};
