import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { unzipSync } from 'fflate';
import { z } from 'zod';
import { packagePath } from '../../../server/platform/package-files.js';
import { readCatalogue } from '../../support/catalogue.js';
import { DEMANDING } from '../../support/demanding-schemas.js';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { downloadSdks } from '../../support/sdk-project.js';
import { EXISTING } from './existing-schemas.js';
import { AWKWARD, ZOD_MODELS } from './schemas.js';

const hub = useHub();
let sdks, eventTypes;

beforeAll(async () => {
  const firstOfEach = (table, convert = (schema) => schema) =>
    Object.entries(table).map(([name, [first]]) => [name, convert(first)]);
  const pydantic = JSON.parse(
    await output(packagePath('.venv/bin/python'), [packagePath('test/sdk/typed/models.py')]),
  );
  for (const [name, metadataSchema] of [
    ...Object.entries(DEMANDING),
    ...firstOfEach({ ...EXISTING, ...pydantic, awkward: AWKWARD }),
    ...firstOfEach(ZOD_MODELS, (model) => z.toJSONSchema(model)),
  ])
    await hub.admin.create('/event-types', { name, metadataSchema });
  const { components } = await hub.anonymous.read('/openapi.json');
  // No value at all is valid for these two.
  eventTypes = components.schemas.EventType.enum.filter(
    (name) => !['impossible', 'no-branch'].includes(name),
  );
  sdks = await downloadSdks(hub);
});

/** Returns the types of the events that the hub has stored for a widget. */
async function storedTypes(widgetId) {
  const rows = await hub.sql(`SELECT event_type FROM interaction_events WHERE widget_id = '${widgetId}'`);
  return rows.map(({ event_type }) => event_type).sort();
}

test("tsc compiles each call in the npm package's catalogue, and the hub accepts it", async () => {
  const { client, widgetId } = await hub.tenant();
  const folder = join(sdks.cwd, 'project/node_modules/ihf-client');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'sdk.tgz'), await hub.anonymous.bytes('/sdk/ihf-client.tgz'));
  await output('tar', ['-xzf', 'sdk.tgz', '--strip-components=1'], { cwd: folder });
  const { setup, calls } = readCatalogue(readFileSync(join(folder, 'EVENTS.md'), 'utf8'));
  const variables = `const [baseUrl, bearerToken, widgetId] = ${JSON.stringify([hub.url, client.key, widgetId])};`;
  writeFileSync(join(sdks.cwd, 'project/calls.ts'), [variables, setup, ...calls].join('\n'));

  await sdks.typescript(`import './project/calls.js';\nconsole.log(0);`);
  expect(await storedTypes(widgetId)).toEqual(eventTypes);
}, 180_000);

test("mypy accepts each call in the wheel's catalogue, and so does the hub", async () => {
  const { client, widgetId } = await hub.tenant();
  const { version } = await hub.anonymous.read('/sdk/index.json');
  const files = unzipSync(await hub.anonymous.bytes(`/sdk/ihf_client-${version}-py3-none-any.whl`));
  const { setup, calls } = readCatalogue(Buffer.from(files['ihf_client/EVENTS.md']).toString());
  const variables = `base_url, bearer_token, widget_id = ${JSON.stringify([hub.url, client.key, widgetId])}`;
  writeFileSync(join(sdks.cwd, 'calls.py'), [variables, setup, ...calls].join('\n'));

  await output(packagePath('.venv/bin/mypy'), ['--strict', '--python-version', '3.10', 'calls.py'], {
    cwd: sdks.cwd,
  });
  await sdks.python('import calls; print(0)');
  expect(await storedTypes(widgetId)).toEqual(eventTypes);
}, 180_000);
