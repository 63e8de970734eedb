import { type API, type Callback, kGetApi, Producer } from './kafka-library.js';

interface MetadataError extends Error {
  response?: { topics: { errorCode: number }[] };
}

/** The client fails a topic's metadata as a whole if one of its partitions has no leader. This one does not. */
export class TolerantProducer extends Producer<string, string, string, string> {
  override [kGetApi]<Args extends unknown[], Reply>(
    name: string,
    callback: Callback<API<Args, Reply>>,
  ): void {
    super[kGetApi]<Args, Reply>(name, (error, api) => {
      const call = api as unknown as (...args: unknown[]) => void;
      const tolerant = (...args: unknown[]): void => {
        const done = args.pop() as Callback<unknown>;
        call(...args, (fault: MetadataError | null, reply: unknown) => {
          if (fault?.response?.topics.every(({ errorCode }) => errorCode === 0)) done(null, fault.response);
          else done(fault, reply);
        });
      };
      callback(error, api && name === 'Metadata' ? (tolerant as unknown as API<Args, Reply>) : api);
    });
  }
}
