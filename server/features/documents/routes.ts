import { type Request, type RequestHandler, type Response, Router } from 'express';
import type { Contract } from '../../../codegen/contract/document.js';
import { withPathPrefix } from '../../../codegen/contract/path-prefix.js';
import { jsonSchemaOf } from '../../../codegen/json-schema.js';
import { tarballName } from '../../../codegen/packages/npm.js';
import { fillEnums } from '../../../codegen/registry.js';
import { toJson } from '../../../codegen/text.js';
import type { Db } from '../../platform/database/db.js';
import { readPackageFile } from '../../platform/package-files.js';
import type { AccessControl } from '../../runtime/access/access-control.js';
import { readGeneratedContract } from '../../runtime/contract-files.js';
import { pathPrefixOf } from '../../runtime/http/path-prefix.js';
import { assetsOf, renderPage } from '../../runtime/pages/render.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { releaseMaker } from '../sdk/artifacts.js';
import { createPackageStore, PACKAGE_FILE } from '../sdk/package-store.js';
import { liveDocuments, type RenderedDocument, toDocument } from './live-documents.js';
import { sdkPage } from './sdk-page.js';

const COMPANION = 'contracts/functional/interaction-reporting-v1.md';

/**
 * This policy forbids other origins and inline scripts. It allows inline styles, which Swagger UI and Redoc set,
 * and blob workers, which Redoc uses for its search.
 */
const PAGE_POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; worker-src blob:; frame-ancestors 'none'";

/**
 * A browser caches the script for ten minutes. For a week after that, it runs the cached copy while it fetches a
 * newer one.
 */
const SCRIPT_HEADERS = {
  'Cache-Control': 'public, max-age=600, stale-while-revalidate=604800, stale-if-error=604800',
  'Access-Control-Allow-Origin': '*',
  'Cross-Origin-Resource-Policy': 'cross-origin',
};

type FindDocument = (
  vocabulary: Vocabulary,
  request: Request,
) => RenderedDocument | undefined | Promise<RenderedDocument | undefined>;

/** Serves the contract, its reference pages and the SDKs. None of these routes needs a key. */
export function documentRoutes(
  contract: Contract,
  accessControl: AccessControl,
  db: Db,
  publicUrl: string,
): Router {
  const releaseOf = liveDocuments(releaseMaker(contract, publicUrl));
  const packages = createPackageStore(db);
  const script = toDocument('text/javascript', readPackageFile('dist/sdk/ihf.js'));
  const prefix = pathPrefixOf(publicUrl);
  const federation = toDocument(
    'application/json',
    toJson(withPathPrefix(readGeneratedContract('federation/openapi.json'), prefix)),
  );

  const serve =
    (find: FindDocument): RequestHandler =>
    async (request, response, next) => {
      // A page's links are relative, so that they work behind a proxy that adds a prefix. A trailing slash would
      // break them, so it is redirected away.
      if (request.path.endsWith('/')) {
        response.redirect(`../${request.path.split('/').at(-2) ?? ''}`);
        return;
      }
      const document = await find((await accessControl.check(request, response, [])).vocabulary, request);
      if (document) send(response, document);
      else next();
    };
  const artifact = serve((vocabulary, { path }) => releaseOf(vocabulary).get(path.slice('/api/v2'.length)));
  const page = (name: string): RequestHandler =>
    serve(() => toDocument('text/html', renderPage(`features/documents/templates/${name}`, {})));

  const schema = serve(({ registry }, { params }) => {
    const found = jsonSchemaOf(fillEnums(contract, registry), String(params.name));
    return found && toDocument('application/schema+json', toJson(found));
  });
  // A versioned URL must keep working from the moment that it is listed, so the packages are stored first.
  const index = serve(async (vocabulary) => {
    const { version, artifacts } = releaseOf(vocabulary);
    await packages.save(releaseOf(vocabulary));
    const files = artifacts.map(({ file, path }) => ({
      file,
      path,
      ...(PACKAGE_FILE.test(file) && { versionedPath: `/sdk/${file}` }),
    }));
    return toDocument('application/json', toJson({ version, files }));
  });
  const installPage = serve(async (vocabulary) => {
    await packages.save(releaseOf(vocabulary));
    return toDocument(
      'text/html',
      sdkPage(contract, releaseOf(vocabulary), await packages.list(), vocabulary, publicUrl),
    );
  });
  const sdkFile = serve(async (vocabulary, request) => {
    const release = releaseOf(vocabulary);
    const requestedFile = String(request.params.file);
    const file = requestedFile === 'ihf-client.tgz' ? tarballName(release.version) : requestedFile;
    if (!PACKAGE_FILE.test(file)) return release.get(`/sdk/${file}`);
    // npm sends the integrity hash from its lock file in this header. Serving the package with that hash keeps `npm
    // ci` working with the unversioned URL after the registries have changed.
    const integrity = file === requestedFile ? undefined : request.get('Pacote-Integrity');
    if (file !== requestedFile) request.res?.vary('Pacote-Integrity');
    await packages.save(release, file);
    const bytes = (integrity && (await packages.read({ integrity }))) || (await packages.read({ file }));
    return bytes && toDocument(file.endsWith('.tgz') ? 'application/gzip' : 'application/zip', bytes);
  });

  return (
    Router()
      // With a prefix such as `/hub` and no trailing slash, a relative redirect would lose the prefix.
      .get('/', (_request, response) => response.redirect(prefix ? '/admin' : 'admin'))
      .get(['/docs/api/swagger-ui', '/docs/api/redoc', '/docs/api/postman'], ({ path }, response) => {
        const up = path.endsWith('/') ? '../../..' : '../..';
        const page = /redoc/i.test(path) ? 'redoc' : /postman/i.test(path) ? 'postman.json' : 'docs';
        response.redirect(`${up}/api/v2/${page}`);
      })
      .get('/api/v2/openapi.json', artifact)
      .get('/api/v2/openapi.yaml', artifact)
      .get(
        '/api/fed/openapi.json',
        serve(() => federation),
      )
      .get('/api/v2/postman.json', artifact)
      .get('/api/v2/sdk', installPage)
      .get('/api/v2/sdk/index.json', index)
      // Every visitor of a website loads this script, so the route skips access control and does not use the
      // database.
      .get('/api/v2/sdk/ihf.js', (_request, response) => send(response, script, SCRIPT_HEADERS))
      .get('/api/v2/sdk/:file', sdkFile)
      .get('/api/v2/schemas/:name.json', schema)
      .get('/api/v2/docs', page('swagger-ui'))
      .get('/api/v2/redoc', page('redoc'))
      .get(
        [`/${COMPANION}`, `/api/v2/${COMPANION}`],
        serve(() => toDocument('text/markdown', readPackageFile('openapi', COMPANION))),
      )
      .use(assetsOf('server/runtime/pages/assets', 'server/features/documents/assets', 'dist/vendor'))
  );
}

function send(response: Response, { type, bytes, etag }: RenderedDocument, headers = {}): void {
  response.set({
    'Content-Type': type,
    'Content-Security-Policy': PAGE_POLICY,
    'Cache-Control': 'no-cache',
    ETag: etag,
    ...headers,
  });
  // Express's own freshness check never returns 304 to a conditional fetch(), which adds Cache-Control: no-cache.
  if (response.req.headers['if-none-match']?.includes(etag.slice(2))) response.status(304).end();
  else response.send(bytes);
}
