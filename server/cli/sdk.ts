import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { releaseMaker } from '../features/sdk/artifacts.js';
import { Failure, messageOf } from '../platform/failure.js';
import { readGeneratedContract } from '../runtime/contract-files.js';
import { readVocabulary } from '../runtime/vocabulary/vocabulary.js';
import { apiUrlOf, isHttpUrl, readFromHub, readHubJson } from './hub-client.js';
import { withServices } from './with-services.js';

interface Built {
  version: string;
  files: [name: string, content: string | Uint8Array][];
}

/** Earlier versions would be published too by `npm publish *.tgz` or `twine upload *.whl`. */
const PACKAGE_FILE = /^ihf[-_]client-\d+\.\d+\.\d+(\.tgz|-py3-none-any\.whl)$/;

export async function buildSdk({
  out,
  from,
  npmName,
}: {
  out: string;
  from?: string;
  npmName?: string;
}): Promise<void> {
  if (npmName !== undefined && !/^(@[a-z0-9][\w.-]*\/)?[a-z0-9][a-z0-9._-]*$/.test(npmName))
    throw new Failure('--npm-name is not a name that npm allows.');
  const { version, files } = await (from === undefined ? build(npmName) : fromHub(from));
  try {
    mkdirSync(out, { recursive: true });
    for (const old of readdirSync(out).filter((name) => PACKAGE_FILE.test(name))) rmSync(join(out, old));
    for (const [name, content] of files) writeFileSync(join(out, name), content);
  } catch (error) {
    throw new Failure(`--out cannot be written: ${messageOf(error)}`);
  }
  console.log([`Version ${version}:`, ...files.map(([name]) => `  ${join(out, name)}`)].join('\n'));
}

function build(npmName: string | undefined): Promise<Built> {
  return withServices(async ({ database, publicUrl }) => {
    const { registry, revision } = await readVocabulary(database);
    const { version, artifacts } = releaseMaker(
      readGeneratedContract(),
      publicUrl,
      npmName,
    )(registry, revision);
    return { version, files: artifacts.map((artifact) => [artifact.file, artifact.render()]) };
  });
}

/** The hub's own artifacts, which are right even if it runs another version than this command. */
async function fromHub(address: string): Promise<Built> {
  if (!isHttpUrl(address))
    throw new Failure("--from takes a running hub's URL. For a database, set DATABASE_URL.");
  const api = apiUrlOf(address);
  const readIndex = (): Promise<{ version: string; files: { file: string; path: string }[] }> =>
    readHubJson(`${api}/sdk/index.json`, 'files');
  const index = await readIndex();
  const files: Built['files'] = [];
  for (const { file, path } of index.files) {
    files.push([basename(file), await readFromHub(`${api}${path}`, (bytes) => bytes)]);
  }
  if ((await readIndex()).version !== index.version)
    throw new Failure("The hub's registry changed meanwhile; run this again.");
  return { version: index.version, files };
}
