import { type Request, type RequestHandler, Router } from 'express';
import { actorOf } from '../features/operators/sessions.js';
import { administrator } from '../runtime/access/caller.js';
import type { Api } from '../runtime/api.js';
import { ApiError } from '../runtime/api-error.js';
import type { OperationId } from '../runtime/handler.js';
import { queryStringOf } from '../runtime/http/parameters.js';
import { parseForm } from '../runtime/input/form.js';
import { assetsOf, renderPage } from '../runtime/pages/render.js';
import { enter, entryRoutes } from './entry.js';
import { bodyOf, controlsOf, showRefusal, type Values } from './forms.js';
import { NAVIGATION, sectionOf } from './navigation.js';
import type { Form, Page, Visit } from './page.js';
import { administrationPages } from './pages/administration.js';
import { cataloguePages } from './pages/catalogue.js';
import { consumerPages } from './pages/consumers.js';
import { dashboardPage } from './pages/dashboard.js';
import { deliveryPages } from './pages/deliveries.js';
import { erasurePage } from './pages/erasure.js';
import { eventTypePages } from './pages/event-types.js';
import { feedbackPages } from './pages/feedback.js';
import { manifestPages } from './pages/manifests.js';
import { registryPages } from './pages/registries.js';
import { webhookPages } from './pages/webhooks.js';
import { websitePages } from './pages/websites.js';
import { ago, type View } from './view.js';

/** A fixed path must come before one with `:id` that would match it too. */
export const PAGES: Page[] = [
  dashboardPage,
  ...consumerPages,
  ...websitePages,
  ...deliveryPages,
  ...webhookPages,
  ...feedbackPages,
  erasurePage,
  ...cataloguePages,
  ...manifestPages,
  ...registryPages,
  ...eventTypePages,
  ...administrationPages,
];

const NOTICES = new Map([
  ['saved', 'Saved.'],
  ['queued', 'Queued. The attempts appear here once the worker has made them.'],
]);

type Outcome = { view: View; status?: number } | { redirect: string };

/** The console at /admin. It calls the API's own operations, so it has their validation and their audit. */
export function consoleRoutes(api: Api): Router {
  const { services } = api;

  async function runForm(
    id: OperationId,
    form: Form,
    visit: Visit,
    sent: Values | undefined,
  ): Promise<Outcome> {
    const operation = api.operation(id);
    const fields = controlsOf(api.contract, operation, form, visit.vocabulary);
    const { title, lead, above = [], submit, danger, back } = form;
    const view = (error?: string): View => ({
      title,
      lead,
      blocks: [...above, { kind: 'form', fields, error, submit, danger, cancel: `/admin${back}` }],
    });
    if (!sent) {
      // A link may fill fields in.
      for (const field of fields)
        if (!form.current && visit.query.has(field.name)) field.values = visit.query.getAll(field.name);
      return { view: view() };
    }
    try {
      const body = operation.body && { ...bodyOf(fields, sent, form.current !== undefined), ...form.fixed };
      const reply = await visit.call(id, { params: form.params, body });
      const next = form.done?.(reply) ?? back;
      return typeof next === 'string'
        ? { redirect: `/admin${next}?done=${operation.reply.status === 202 ? 'queued' : 'saved'}` }
        : { view: next };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { view: view(showRefusal(fields, sent, error)), status: error.status };
    }
  }

  const serve =
    (page: Page): RequestHandler =>
    async (request, response) => {
      const entered = await enter(services, request, response);
      if (!entered) return;
      const { session, csrfToken, sent } = entered;
      const visit: Visit = {
        call: api.as(administrator(actorOf(session))),
        db: services.database,
        vocabulary: await services.vocabularyAt(),
        path: request.path,
        id: String(request.params.id ?? ''),
        query: queryOf(request),
        now: services.clock(),
        publicUrl: services.publicUrl,
      };
      const outcome: Outcome =
        'view' in page
          ? { view: await page.view(visit) }
          : await runForm(
              page.operation,
              await page.form(visit),
              visit,
              request.method === 'POST' ? sent : undefined,
            );
      if ('redirect' in outcome) {
        response.redirect(303, outcome.redirect);
        return;
      }
      const notice = NOTICES.get(visit.query.get('done') ?? '');
      const frame = {
        navigation: NAVIGATION,
        section: sectionOf(request.path),
        path: request.path,
        email: session.email,
        csrfToken,
        notice,
      };
      response.status(outcome.status ?? 200).send(
        renderPage('console/templates/page', {
          ...outcome.view,
          ...frame,
          query: visit.query,
          ago: (iso: string) => ago(iso, visit.now),
        }),
      );
    };

  const router = entryRoutes(services).use(assetsOf('server/console/assets'));
  for (const page of PAGES) {
    const route = router.route(`/admin${page.path}`).get(serve(page));
    if ('form' in page) route.post(serve(page));
  }
  return router;
}

function queryOf(request: Request): URLSearchParams {
  const pairs = [...parseForm(queryStringOf(request))].flatMap(([name, values]) =>
    values.map((value): [string, string] => [name, value]),
  );
  return new URLSearchParams(pairs);
}
