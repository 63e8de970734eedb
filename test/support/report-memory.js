// Loaded into a server under test, which then prints the bytes that it holds on SIGUSR2.
process.on('SIGUSR2', async () => {
  await globalThis.gc({ type: 'major', execution: 'async' });
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  console.log(heapUsed + external);
});
