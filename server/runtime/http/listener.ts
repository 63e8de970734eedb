import { once } from 'node:events';
import { createServer, IncomingMessage, type RequestListener, ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import type { Express } from 'express';
import { codeOf, Failure, messageOf } from '../../platform/failure.js';
import type { Settings } from '../../platform/settings.js';

export interface Listener {
  /** Where it can be reached from this machine. */
  url: string;
  /** Requests wait until this is called. */
  serve(app: Express): void;
  /** Stops accepting connections, and waits for the requests in flight. */
  drain(): Promise<void>;
}

/** Longer than a proxy's usual idle time of 60 s, so that the proxy is the one to close a connection. */
const KEEP_ALIVE_MS = 75_000;

/** Takes the port before anything else is started, so that a port in use costs nothing and loses nothing. */
export async function listen(
  { host, port, requestTimeoutMs }: Settings,
  setting = 'PORT',
): Promise<Listener> {
  const early: [IncomingMessage, ServerResponse][] = [];
  const inFlight = new Set<ServerResponse>();
  let app: RequestListener | undefined;

  // Express swaps the prototype of every request and reply, after which V8 runs all code that touches them slowly.
  // Made from these classes, they have the app's prototypes from the start.
  class AppRequest extends IncomingMessage {}
  class AppResponse<Request extends IncomingMessage> extends ServerResponse<Request> {}

  const server = createServer(
    {
      keepAliveTimeout: KEEP_ALIVE_MS,
      headersTimeout: requestTimeoutMs,
      IncomingMessage: AppRequest,
      ServerResponse: AppResponse,
    },
    (request, response) => {
      if (!server.listening) response.setHeader('Connection', 'close');
      inFlight.add(response);
      response.on('close', () => {
        inFlight.delete(response);
        if (!server.listening) server.closeIdleConnections();
      });
      if (app) app(request, response);
      else early.push([request, response]);
    },
  );
  // Node never closes a pipelined reply that has not had its turn, so whatever waits for that would be held for good.
  server.on('connection', (socket) =>
    socket.on('close', () => {
      for (const response of inFlight)
        if (response.req.socket === socket && !response.socket) response.emit('close');
    }),
  );
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new Failure(
      codeOf(error) === 'EADDRINUSE'
        ? `Port ${port} on ${host} is in use; stop what is using it, or set ${setting}.`
        : `Cannot listen on HOST ${host} and ${setting} ${port}: ${messageOf(error)}`,
    );
  }

  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return {
    url: `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${(server.address() as AddressInfo).port}`,
    serve(ready) {
      ready.request = Object.setPrototypeOf(AppRequest.prototype, ready.request) as Express['request'];
      ready.response = Object.setPrototypeOf(AppResponse.prototype, ready.response) as Express['response'];
      app = ready;
      // One whose client has left has closed already, and the app would wait for that in vain.
      for (const [request, response] of early.splice(0)) if (inFlight.has(response)) ready(request, response);
    },
    async drain() {
      for (const response of inFlight) if (!response.headersSent) response.setHeader('Connection', 'close');
      const closed = once(server.close(), 'close');
      const cutOff = setTimeout(
        () => {
          server.closeAllConnections();
        },
        app ? requestTimeoutMs + 1000 : 0,
      );
      await closed;
      clearTimeout(cutOff);
    },
  };
}
