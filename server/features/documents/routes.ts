import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { type RequestHandler, type Response, Router, static as staticFiles } from 'express';
import type { Contract } from '../../../codegen/contract/document.js';
import { jsonSchemaOf } from '../../../codegen/json-schema.js';
import { type DocumentName, toJson } from '../../../codegen/outputs.js';
import { fillEnums } from '../../../codegen/registry.js';
import type { Gate } from '../../access/gate.js';
import { readSdkParts } from '../../contract-files.js';
import { packagePath, readPackageFile } from '../../package-files.js';
import { liveDocuments, type Rendered, withEtag } from './live-documents.js';

const COMPANION = 'contracts/functional/interaction-reporting-v1.md';

/** Nothing from elsewhere and no inline script. Swagger UI sets inline styles. */
const PAGE_POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'";

/** The contract, its reference pages and the SDKs. All are public. */
export function documentRoutes(contract: Contract, gate: Gate, publicUrl: string): Router {
  const render = liveDocuments(withTokenUrl(contract, publicUrl), readSdkParts());
  const swaggerUi = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));

  const live =
    (name: DocumentName, type: string): RequestHandler =>
    async (request, response) => {
      const { vocabulary } = await gate.enter(request, response, []);
      send(response, type, render(name, vocabulary));
    };
  const fixed = (file: string, type: string): RequestHandler => {
    const document = withEtag(readPackageFile(file));
    return (_request, response) => {
      send(response, type, document);
    };
  };

  return Router()
    .get('/', (_request, response) => {
      response.redirect('api/v2/docs');
    })
    .get('/api/v2/openapi.json', live('openapi.json', 'application/json'))
    .get('/api/v2/openapi.yaml', live('openapi.yaml', 'application/yaml'))
    .get('/api/v2/sdk/ihf-client.ts', live('sdk/ihf-client.ts', 'application/typescript'))
    .get('/api/v2/sdk/ihf-client.py', live('sdk/ihf_client.py', 'text/x-python'))
    .get('/api/v2/schemas/:name.json', async (request, response, next) => {
      const { vocabulary } = await gate.enter(request, response, []);
      const schema = jsonSchemaOf(fillEnums(contract, vocabulary.registry), request.params.name);
      if (schema) send(response, 'application/schema+json', withEtag(toJson(schema)));
      else next();
    })
    .get('/api/v2/docs', withoutTrailingSlash, fixed('web/pages/swagger-ui.html', 'text/html'))
    .get([`/${COMPANION}`, `/api/v2/${COMPANION}`], fixed(`openapi/${COMPANION}`, 'text/markdown'))
    .get('/api/v2/assets/swagger-ui/:file', (request, response, next) => {
      const { file } = request.params;
      if (file === 'swagger-ui.css' || file === 'swagger-ui-bundle.js')
        response.sendFile(file, { root: swaggerUi });
      else next();
    })
    .use('/api/v2/assets', staticFiles(packagePath('web/assets')));
}

/** A page's links are relative, so that it also works behind a proxy that adds a prefix. */
const withoutTrailingSlash: RequestHandler = (request, response, next) => {
  if (request.path.endsWith('/')) response.redirect(`../${request.path.split('/').at(-2) ?? ''}`);
  else next();
};

function send(response: Response, type: string, { bytes, etag }: Rendered): void {
  response.set({
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Security-Policy': PAGE_POLICY,
    'Cache-Control': 'no-cache',
    ETag: etag,
  });
  // Not Express's own check, which never answers 304 to fetch(): that adds Cache-Control: no-cache.
  if (response.req.headers['if-none-match']?.includes(etag.slice(2))) response.status(304).end();
  else response.send(bytes);
}

/** Tools need the token endpoint's whole address. */
function withTokenUrl(contract: Contract, publicUrl: string): Contract {
  const own = (key: string, value: unknown): unknown =>
    key === 'tokenUrl' ? `${publicUrl}/api/v2/token` : value;
  return JSON.parse(JSON.stringify(contract, own)) as Contract;
}
