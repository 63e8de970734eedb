import { type Request, type RequestHandler, Router } from 'express';
import { callerOf } from '../features/operators/roles.js';
import { actorOf } from '../features/operators/sessions.js';
import { readableHubIds } from '../runtime/access/caller.js';
import type { Api } from '../runtime/api.js';
import { ApiError } from '../runtime/api-error.js';
import type { OperationId } from '../runtime/handler.js';
import { createReplyThrottle } from '../runtime/http/large-replies.js';
import { sendDownload } from '../runtime/http/download.js';
import { queryStringOf } from '../runtime/http/parameters.js';
import { parseForm } from '../runtime/input/form.js';
import { assetsOf, renderPage } from '../runtime/pages/render.js';
import type { SampledAudit } from '../runtime/sampled-audit.js';
import { authenticateOperator, signInRoutes } from './authentication.js';
import { bodyOf, controlsOf, showErrors, type FormValues } from './forms.js';
import { NAVIGATION, sectionOf } from './navigation.js';
import type { Form, Page, PageContext } from './page.js';
import { mayOpen, mayUsePage, PAGES } from './pages.js';
import { ago, type View } from './view.js';

const NOTICES = new Map([
  ['saved', 'Saved.'],
  ['dismissed', 'Dismissed. You can restore the annotations under Annotations.'],
  ['nothing', 'Nothing was selected.'],
  ['queued', 'Queued. The attempts appear here once the worker has made them.'],
]);

type PageResult = { view: View; status?: number } | { redirect: string };

/** The console at /admin. It calls the API's operations, so it shares their validation and their audit logging. */
export function consoleRoutes(api: Api, sampledAudit: SampledAudit): Router {
  const { services } = api;
  const throttleFor = createReplyThrottle(services);

  async function runForm(
    id: OperationId,
    form: Form,
    context: PageContext,
    submitted: FormValues | undefined,
  ): Promise<PageResult> {
    const operation = api.operation(id);
    const fields = controlsOf(api.contract, operation, form, context.vocabulary);
    const { title, lead, above = [], submit, danger, back } = form;
    const view = (error?: string): View => ({
      title,
      lead,
      blocks: [...above, { kind: 'form', fields, error, submit, danger, cancel: `/admin${back}` }],
    });
    if (!submitted) {
      // A link can prefill fields through query parameters.
      for (const field of fields)
        if (!form.current && context.query.has(field.name)) field.values = context.query.getAll(field.name);
      return { view: view() };
    }
    try {
      const { within, current, fixed } = form as Pick<Form, 'current' | 'fixed'> & { within?: string };
      const entered = bodyOf(fields, submitted, current !== undefined && !within);
      const formValues = (await form.prepare?.(entered)) ?? entered;
      const body = operation.body && { ...(within ? { [within]: formValues } : formValues), ...fixed };
      const reply = await context.call(id, { params: form.params, body });
      const next = form.done?.(reply) ?? back;
      return typeof next === 'string'
        ? { redirect: `/admin${next}?done=${operation.reply.status === 202 ? 'queued' : 'saved'}` }
        : { view: next };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { view: view(showErrors(fields, submitted, error)), status: error.status };
    }
  }

  const serve =
    (page: Page): RequestHandler =>
    async (request, response) => {
      const authenticated = await authenticateOperator(services, request, response);
      if (!authenticated) return;
      const { session, csrfToken, submitted } = authenticated;
      const caller = await callerOf(services.database, actorOf(session), session);
      if (!mayUsePage(api, caller, page)) {
        if (page.path !== '')
          throw new ApiError('insufficient_scope', `This page is not open to a ${session.role}.`);
        response.redirect(303, '/admin/overview');
        return;
      }
      const scanDb = services.scanDbFor(caller.actor, response);
      const throttled = throttleFor(caller.actor, response);
      const context: PageContext = {
        call: api.within({ caller, scanDb, throttled }),
        hubIds: readableHubIds(caller),
        db: scanDb,
        throttled,
        operations: api.operations,
        vocabulary: await services.vocabularyAt(),
        path: request.path,
        id: String(request.params.id ?? ''),
        query: queryOf(request),
        now: services.clock(),
        publicUrl: services.publicUrl,
      };
      if ('download' in page) {
        await sendDownload(response, await page.download(context), throttled);
        return;
      }
      const result: PageResult =
        'view' in page
          ? { view: await page.view(context) }
          : 'act' in page
            ? { redirect: `/admin${await page.act(context, submitted)}` }
            : await runForm(
                page.operation,
                await page.form(context),
                context,
                request.method === 'POST' ? submitted : undefined,
              );
      if ('redirect' in result) {
        response.redirect(303, result.redirect);
        return;
      }
      const notice = NOTICES.get(context.query.get('done') ?? '');
      const layout = {
        navigation: NAVIGATION,
        mayOpen: (href: string) => mayOpen(api, caller, href),
        section: sectionOf(request.path),
        path: request.path,
        email: session.email,
        csrfToken,
        notice,
      };
      response.status(result.status ?? 200).send(
        renderPage('console/templates/page', {
          ...result.view,
          ...layout,
          query: context.query,
          ago: (iso: string) => ago(iso, context.now),
        }),
      );
    };

  const router = signInRoutes(services, sampledAudit).use(assetsOf('server/console/assets'));
  for (const page of PAGES) {
    const route = router.route(`/admin${page.path}`);
    if (!('act' in page)) route.get(serve(page));
    if ('form' in page || 'act' in page) route.post(serve(page));
  }
  return router;
}

function queryOf(request: Request): URLSearchParams {
  const pairs = [...parseForm(queryStringOf(request))].flatMap(([name, values]) =>
    values.map((value): [string, string] => [name, value]),
  );
  return new URLSearchParams(pairs);
}
