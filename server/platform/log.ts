import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { codeOf } from './failure.js';

export type Log = Logger;

/** JSON lines on standard error, which leaves standard output to what a command was asked for. */
export function createLog(level: string): Log {
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    // Off the request's path. If nobody reads the lines, they are dropped rather than piled up.
    destination({ dest: 2, sync: false, maxLength: 8 * 2 ** 20 }),
  );
}

/** Only these parts: other properties of driver and parser errors hold rows, bodies and passwords. */
function describeError(error: unknown): object {
  const { name, message = String(error), stack = '' } = Object(error) as Partial<Error>;
  return {
    type: name,
    code: codeOf(error),
    // Prisma quotes a query's arguments above the line that says what is wrong.
    message: message.trim().split('\n').at(-1),
    stack: stack
      .split('\n')
      .filter((line) => line.startsWith('    at '))
      .join('\n'),
  };
}
