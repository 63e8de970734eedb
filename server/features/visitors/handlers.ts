import { refusal } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { writableHubOf } from '../../runtime/records/references.js';
import { hubs } from '../hubs/handlers.js';
import { conflictProblem, type RefusedLink, storeLinks } from './links.js';

const createVisitorLink: Handlers['createVisitorLink'] = async (call) => {
  const { anonymousId, visitorId } = call.body;
  const hubId = await writableHubOf(call, { field: 'hubId', resource: hubs, kind: 'report' });
  const [refused] = await call.db.query<RefusedLink>(storeLinks(hubId, [{ anonymousId, visitorId }]));
  if (refused) throw refusal(conflictProblem(refused.reason));
  return { hubId, anonymousId, visitorId };
};

export const visitorHandlers = { createVisitorLink };
