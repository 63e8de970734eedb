import type { Handlers } from '../runtime/handler.js';
import type { Services } from '../runtime/services.js';
import { annotationHandlers } from './annotations/handlers.js';
import { auditHandlers } from './audit/handlers.js';
import { candidateHandlers } from './candidates/handlers.js';
import { getRequirementCandidateTrace } from './trace/handlers.js';
import { consumerHandlers } from './consumers/handlers.js';
import { decisionHandlers } from './decisions/handlers.js';
import { deploymentHandlers } from './deployments/handlers.js';
import { eventHandlers } from './events/handlers.js';
import { feedHandler } from './feed/handlers.js';
import { hubHandlers } from './hubs/handlers.js';
import { keyHandlers } from './keys/handlers.js';
import { manifestHandlers } from './manifests/handlers.js';
import { oauthHandlers } from './oauth/handlers.js';
import { operatorHandlers } from './operators/handlers.js';
import { outcomeHandlers } from './outcomes/handlers.js';
import { registryHandlers } from './registry/handlers.js';
import { deliveryHandlers } from './webhooks/deliveries.js';
import { subscriptionHandlers } from './webhooks/subscriptions.js';
import { widgetHandlers } from './widgets/handlers.js';

/** An operation of the contract that has no handler is a compile error here. */
export function createHandlers(services: Services): Handlers {
  return {
    ...hubHandlers,
    ...registryHandlers,
    ...manifestHandlers,
    ...widgetHandlers,
    ...eventHandlers(services.database),
    ...annotationHandlers,
    ...candidateHandlers,
    getRequirementCandidateTrace,
    ...decisionHandlers,
    ...deploymentHandlers,
    ...outcomeHandlers,
    ...consumerHandlers,
    ...keyHandlers,
    ...oauthHandlers(services),
    ...auditHandlers,
    ...operatorHandlers,
    ...subscriptionHandlers(services),
    ...deliveryHandlers(services),
    getEvents: feedHandler(services),
  };
}
