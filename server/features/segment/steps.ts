import type { Request } from 'express';
import { unauthorized } from '../../runtime/api-error.js';
import { requestStateOf } from '../../runtime/http/request-state.js';
import { decodeText } from '../../runtime/input/text.js';
import { ANONYMOUS } from '../../runtime/access/caller.js';
import type { AuthorizedSteps, StepsFor } from '../../runtime/serve-operation.js';
import { fieldsOf } from './fields.js';

/**
 * Adapts the main API's steps to the operations of Segment's protocol. Their key is the Basic user name. Without one
 * it is in the body, so the caller is authorized only after the body has been read.
 */
export function withSegmentSteps(mainStepsFor: StepsFor): StepsFor {
  return (operation, request, response) => {
    const main = mainStepsFor(operation, request, response);
    if (operation.spec['x-protocol'] !== 'segment') return main;

    function authorizeWith(writeKey: string): Promise<AuthorizedSteps> {
      requestStateOf(response).writeKey = writeKey;
      return main.authorize();
    }

    async function authorize(): Promise<AuthorizedSteps> {
      const userName = basicUserNameOf(request);
      let steps = userName ? await authorizeWith(userName) : undefined;
      // `checkSignature` runs before the steps that use this.
      const authorized = (): AuthorizedSteps => steps as AuthorizedSteps;
      return {
        actor: () => steps?.actor() ?? ANONYMOUS.actor,
        async checkSignature(body) {
          steps ??= await authorizeWith(writeKeyIn(body));
          await steps.checkSignature(body);
        },
        // Most of a message is never stored, so the handler decides which parse problems matter.
        execute: ({ parseProblems, ...input }, context) =>
          authorized().execute(input, { ...context, parseProblems }),
        fingerprintOf: (input) => authorized().fingerprintOf(input),
        onReplay: () => authorized().onReplay(),
      };
    }

    return { ...main, authorize };
  };
}

function basicUserNameOf({ headers }: Request): string | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  return encoded && Buffer.from(encoded, 'base64').toString().split(':', 1)[0];
}

function writeKeyIn(body: Buffer): string {
  let writeKey: unknown;
  try {
    writeKey = fieldsOf(JSON.parse(decodeText(body))).writeKey;
  } catch {
    // The parser's message is dropped, because it may quote the key.
  }
  if (typeof writeKey === 'string' && writeKey !== '') return writeKey;
  throw unauthorized(
    'Send the write key as the Basic user name, or as writeKey in a body of valid JSON.',
    false,
  );
}
