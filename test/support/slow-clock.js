// Loaded into a server under test, whose clock is then ten minutes slow.
const now = Date.now.bind(Date);
globalThis.Date = new Proxy(Date, {
  construct: (target, args) => new target(...(args.length > 0 ? args : [Date.now()])),
});
Date.now = () => now() - 600_000;
