export default {
  roots: ['test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1', '$1.js'] },
  globalSetup: './test/support/start-postgres.js',
  globalTeardown: './test/support/stop-postgres.js',
  setupFilesAfterEnv: ['./test/support/seed-properties.ts'],
  cacheDirectory: '.cache/jest',
  testTimeout: 90_000,
  maxWorkers: 2,
  workerIdleMemoryLimit: '1500MB',
};
