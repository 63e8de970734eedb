import type { Request, Response } from 'express';
import { fillPath, type Operation } from '../../../codegen/contract/operations.js';
import type { Schemas } from '../../../generated/routes.js';
import { partsOf } from '../records/long-page.js';
import { sendParts } from './bulky-replies.js';
import { queryStringOf } from './parameters.js';

/** Sends what a handler returned, with the status and the headers that the contract gives it. */
export async function sendReply(
  { reply, spec, basePath }: Operation,
  response: Response,
  body: unknown,
  replayed = false,
): Promise<void> {
  if (response.headersSent) return; // The deadline was first.
  const page = body as { meta: Schemas['ListMeta'] };

  function setHeaders(): void {
    const location = spec['x-location'];
    if (location) response.setHeader('Location', basePath + fillPath(location, body as object));
    if (replayed) response.setHeader('Idempotent-Replayed', 'true');
    if (spec['x-feed-of']) response.links({ next: feedLink(response.req, page.meta) });
    if (spec['x-list-of']) response.links(pageLinks(response.req, page.meta));
    response.status(reply.status).setHeader('Cache-Control', 'no-store').type('json');
  }

  const parts = partsOf(body);
  if (parts) return sendParts(response, page, parts, setHeaders);
  setHeaders();
  response.json(body);
}

/** `next` goes on the way that the client pages: by number if it gave one, and by cursor otherwise. */
function pageLinks(request: Request, meta: Schemas['ListMeta']): Record<string, string> {
  const query = new URLSearchParams(queryStringOf(request));
  const byNumber = query.has('page');
  const link = (name: 'page' | 'cursor', value: number | string): string => {
    query.delete('page');
    query.delete('cursor');
    query.set(name, String(value));
    return `${request.path}?${query.toString()}`;
  };

  const links: Record<string, string> = {};
  if (meta.next_cursor)
    links.next = byNumber ? link('page', meta.page + 1) : link('cursor', meta.next_cursor);
  if (meta.page > 1) links.prev = link('page', meta.page - 1);
  links.first = link('page', 1);
  if (!meta.total_estimated) links.last = link('page', Math.max(1, Math.ceil(meta.total / meta.per_page)));
  return links;
}

function feedLink(request: Request, meta: Schemas['ListMeta']): string {
  const query = new URLSearchParams(queryStringOf(request));
  query.set('after', meta.next_cursor ?? '');
  return `${request.path}?${query.toString()}`;
}
