import { type RequestHandler, Router } from 'express';
import type { Operation } from '../../codegen/contract/operations.js';
import type { Gate } from '../access/gate.js';
import { ApiError } from '../api-error.js';
import type { Api } from '../api.js';
import type { Clock } from '../handler.js';
import { bodyReader } from './body.js';
import { announceDeprecation } from './deprecation.js';
import { readParameters } from './parameters.js';
import { sendReply } from './reply.js';
import { requestIdOf } from './request-id.js';

/** A route for each operation of the contract. All take the same steps, so none can forget one. */
export function operationRoutes(api: Api, gate: Gate, clock: Clock): Router {
  return routerOf(api.operations, (operation) => {
    const readBody = bodyReader(operation);
    return async (request, response) => {
      announceDeprecation(operation, response, clock);
      const { caller, vocabulary } = await gate(request, operation.scopes);
      const input = { ...readParameters(operation, request), body: await readBody(request, response) };
      const reply = await api.execute(operation, input, {
        caller,
        vocabulary,
        requestId: requestIdOf(response),
      });
      sendReply(operation, response, reply);
    };
  });
}

function routerOf(operations: Operation[], serve: (operation: Operation) => RequestHandler): Router {
  const router = Router();
  // Fixed paths come first, so that `/interaction-events/batch` is not taken for an id.
  const paths = [...new Set(operations.map(({ path }) => path))].sort(
    (a, b) => Number(a.includes('{')) - Number(b.includes('{')),
  );
  for (const path of paths) {
    const here = operations.filter((operation) => operation.path === path);
    const route = router.route(`${here[0]?.basePath ?? ''}${path.replace(/\{(\w+)\}/g, ':$1')}`);
    for (const operation of here) route[operation.method](serve(operation));
    route.all(otherMethods(here));
  }
  return router;
}

function otherMethods(operations: Operation[]): RequestHandler {
  const methods = operations.flatMap(({ method }) =>
    method === 'get' ? ['GET', 'HEAD'] : method.toUpperCase(),
  );
  const Allow = [...methods, 'OPTIONS'].join(', ');
  return (request, response) => {
    if (request.method !== 'OPTIONS') {
      throw new ApiError(
        'method_not_allowed',
        `This route takes ${Allow}, but not ${request.method}.`,
        {},
        { Allow },
      );
    }
    response.status(204).set({ Allow }).end();
  };
}
