import { readFile } from 'node:fs/promises';
import { parse } from 'yaml';
import { asNode, type Node } from '../../codegen/diff/node.js';
import { codeOf, Failure, messageOf } from '../failure.js';
import { decodeText, EncodingError } from '../input/text.js';

/** An OpenAPI 3 document, as JSON or YAML, from a file, a URL or a hub's address. */
export async function readContractSource(source: string): Promise<Node> {
  try {
    return /^https?:\/\//i.test(source)
      ? await fromUrl(new URL(source))
      : parseContract(await readFile(source));
  } catch (error) {
    throw new Failure(`Cannot read a contract from ${source}: ${reasonOf(error)}.`);
  }
}

function reasonOf(error: unknown): string {
  if (error instanceof EncodingError) return `it ${error.message}`;
  if (codeOf(error) === 'ENOENT') return 'there is no such file';
  if (codeOf(error) === 'EISDIR') return 'it is a folder';
  return messageOf(error).replace(/[:.]$/, '');
}

/** An address that does not hold a document itself is taken for a hub's. */
async function fromUrl(url: URL): Promise<Node> {
  const response = await get(url);
  try {
    return await documentIn(response);
  } catch (error) {
    if (/\.(json|ya?ml)$/i.test(url.pathname)) throw error;
    const hub = new URL(url);
    hub.pathname = `${url.pathname.replace(/(\/api\/v2)?\/*$/, '')}/api/v2/openapi.json`;
    return documentIn(await get(hub));
  }
}

const get = (url: URL): Promise<Response> => fetch(url, { signal: AbortSignal.timeout(30_000) });

async function documentIn(response: Response): Promise<Node> {
  const bytes = Buffer.from(await response.arrayBuffer());
  if (!response.ok) throw new Error(`it answered ${response.status}`);
  return parseContract(bytes);
}

function parseContract(bytes: Buffer): Node {
  const document = asNode(parseText(decodeText(bytes).replace(/\r\n?/g, '\n')));
  if (!/^3(\.|$)/.test(String(document.openapi)) || !(document.paths ?? document.webhooks))
    throw new Error('it is not an OpenAPI 3 document');
  return document;
}

/** YAML covers JSON too, but reads it far more slowly. */
function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parse(text, { logLevel: 'error', merge: true });
  }
}
