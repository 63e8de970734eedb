import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf, run } from '../support/process.js';

const hub = useHub();

test('Python clients from a renamed package behave in process pools as programs/process_pools.py expects', async () => {
  const out = scratchFolder();
  const names = ['--python-name', 'acme-events', '--version', '1.0.0'];
  const registry = packagePath('openapi/registry.yaml');
  expect(await ihf(['sdk', 'build', '--from', registry, '--out', out, ...names])).toMatchObject({
    status: 0,
  });
  const { client, widgetId, slug } = await hub.tenant();
  const signer = await hub.consumer([`hub:${slug}:report`]);
  const { signingSecret } = await hub.admin.create(`/api-consumers/${signer.consumerId}/signing-secret`);

  const { stderr } = await run('python3', [packagePath('test/sdk/programs/process_pools.py')], {
    env: {
      // Python can import from a wheel that is not installed.
      PYTHONPATH: join(out, 'acme_events-1.0.0-py3-none-any.whl'),
      URL: hub.url,
      WIDGET: widgetId,
      KEY: client.key,
      CONSUMER: client.consumerId,
      SIGNING_KEY: signer.key,
      SIGNING_SECRET: signingSecret,
    },
  });
  expect(stderr).toMatch(/^\.+\n-+\nRan 7 tests.*\n\nOK\n$/);
});
