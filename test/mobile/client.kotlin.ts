import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { startFaultyProxy } from '../support/faulty-proxy.js';
import { useHub } from '../support/hub.js';
import { output } from '../support/process.js';

const hub = useHub({ worker: true });

test('the Kotlin client compiles, and behaves as CallHub.kt expects', async () => {
  const options = {
    cwd: scratchFolder(),
    env: { ...process.env, MAVEN_OPTS: `${process.env.MAVEN_OPTS ?? ''} -Xmx2g` },
  };
  await output(packagePath('scripts/sdk-mobile.sh'), [], options);
  cpSync(packagePath('dist-mobile/kotlin'), options.cwd, { recursive: true });
  cpSync(packagePath('test/mobile/CallHub.kt'), join(options.cwd, 'src/main/kotlin/CallHub.kt'));
  const listJars = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';
  await output('mvn', ['--batch-mode', '--quiet', 'compile', listJars, '-Dmdep.outputFile=jars'], options);

  await hub.tenant();
  const proxy = await startFaultyProxy(hub.url);
  const classes = `target/classes:${readFileSync(join(options.cwd, 'jars'), 'utf8')}`;
  const printed = await output(
    'java',
    ['-cp', classes, 'CallHubKt', `${hub.url}/api/v2`, hub.admin.key, proxy.url],
    options,
  );
  expect(printed.match(/^ok /gm)).toHaveLength(24);
}, 900_000);
