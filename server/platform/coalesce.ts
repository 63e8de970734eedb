/**
 * Lets callers that arrive together share one run of `work`, which answers each input by position.
 *
 * One run is in flight at a time, and a caller never joins a run that has started. So what a caller
 * gets was read, or written, after it asked: sharing never makes an answer stale. A run takes inputs up to
 * `maxWeight`, or a single heavier one.
 */
export function coalesce<Input, Output>(
  work: (inputs: Input[]) => Promise<(Output | Promise<Output>)[]>,
  {
    maxWeight = Infinity,
    weightOf = () => 1,
  }: { maxWeight?: number; weightOf?: (input: Input) => number } = {},
): (input: Input) => Promise<Output> {
  const waiting: {
    input: Input;
    resolve(output: Output | Promise<Output>): void;
    reject(error: unknown): void;
  }[] = [];
  let running = false;

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      let weight = 0;
      const fitting = waiting.findIndex(({ input }) => (weight += weightOf(input)) > maxWeight);
      const group = waiting.splice(0, fitting === -1 ? waiting.length : Math.max(fitting, 1));
      try {
        const outputs = await work(group.map(({ input }) => input));
        group.forEach((caller, index) => {
          caller.resolve(outputs[index] as Output | Promise<Output>);
        });
      } catch (error) {
        for (const caller of group) caller.reject(error);
      }
    }
    running = false;
  }

  return (input) =>
    new Promise((resolve, reject) => {
      waiting.push({ input, resolve, reject });
      if (running) return;
      running = true;
      // Everything that this turn of the event loop has read from the sockets joins the first run.
      setImmediate(() => void drain());
    });
}
