import { type RequestHandler, Router } from 'express';
import type { Operation } from '../../../codegen/contract/operations.js';
import { ApiError } from '../api-error.js';

/** A route for each operation of a contract. */
export function operationRoutes(
  operations: Operation[],
  serve: (operation: Operation) => RequestHandler,
): Router {
  const router = Router();
  // Fixed paths come first, so that `/interaction-events/batch` is not taken for an id.
  const paths = [...new Set(operations.map(({ path }) => path))].sort(
    (a, b) => Number(a.includes('{')) - Number(b.includes('{')),
  );
  for (const path of paths) {
    const here = operations.filter((operation) => operation.path === path);
    const route = router.route([
      `${here[0]?.basePath ?? ''}${path.replace(/\{(\w+)\}/g, ':$1')}`,
      ...here.flatMap(({ spec }) => spec['x-aliases'] ?? []),
    ]);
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
