import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { expect, test } from '@jest/globals';
import { launch } from '../../support/process.js';
import { times, until } from '../../support/wait.js';
import { tool, useProject } from './project.js';

const project = useProject(async ({ hub, write }) =>
  write('ihf_client.py', await hub.anonymous.text('/sdk/ihf-client.py')),
);
const python = (program, env?) => project.run(tool('python/bin/python'), ['-W', 'error', '-c', program], env);
const opening = (url = project.hub.url, more = '') =>
  `from ihf_client import *\nWIDGET = "${project.widgetId}"\nclient = IhfClient("${url}", "${project.key}", ${more})\n`;

async function listening(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

test('a reporter that is made before gunicorn forks delivers from every worker, once', async () => {
  project.write(
    'app.py',
    `${opening()}
reporter = client.reporter(flush_interval=1000)
reporter.track(WIDGET, "clicked", "gunicorn", {"n": 0})

def app(environ, start_response):
    reporter.track(WIDGET, "clicked", "gunicorn", {"n": int(environ["QUERY_STRING"])})
    start_response("200 OK", [])
    return [b"ok"]
`,
  );
  const flags = '--preload --workers 2 --max-requests 3 --bind 127.0.0.1:0 app:app'.split(' ');
  const gunicorn = launch(tool('python/bin/gunicorn'), flags, {
    cwd: project.cwd,
    env: { HOME: project.cwd },
  });
  try {
    const [url] = await until(() => /http:\S+/.exec(gunicorn.stderr));
    for (let n = 1; n <= 10; n++) expect(await (await fetch(`${url}?${n}`)).text()).toBe('ok');
  } finally {
    gunicorn.child.kill('SIGTERM');
    await gunicorn.ended;
  }
  expect((await project.stored('gunicorn')).map(({ n }) => n)).toEqual(times(11, (n) => n));
});

test('values of numpy, pandas and Pydantic are carried whole', async () => {
  const forms = [
    ['np.int64(3)', 3],
    ['np.uint64(2**64 - 1)', '18446744073709551615'],
    ['np.float32(0.1)', 0.1],
    ['np.float64(0.25)', 0.25],
    ['np.bool_(True)', true],
    ['np.str_("é")', 'é'],
    ['np.array(5)', 5],
    [
      'np.array([[1, 2], [3, 4]])',
      [
        [1, 2],
        [3, 4],
      ],
    ],
    ['np.array([0.1], dtype="float32")', [0.1]],
    ['np.array([Decimal("1.10"), None])', ['1.10', null]],
    ['np.ma.array([1, 2], mask=[0, 1])', [1, null]],
    ['np.datetime64("2026-01-02T03:04:05.123456789")', '2026-01-02T03:04:05.123456789'],
    ['np.timedelta64(1500, "ms")', 'PT1.5S'],
    ['{np.int64(1): 2}', { 1: 2 }],
    ['pd.Timestamp("2026-01-02T03:04:05.123456789Z")', '2026-01-02T03:04:05.123456789+00:00'],
    ['pd.Timedelta(1)', 'PT0.000000001S'],
    ['[pd.NA, pd.NaT]', [null, null]],
    ['pd.Series([1.5, None])', [1.5, null]],
    ['pd.Series({"a": 1})', { a: 1 }],
    ['pd.Series(["a", "b", "a"]).unique()', ['a', 'b']],
    [
      'pd.DataFrame({"a": [1, 2], "b": ["x", None]})',
      [
        { a: 1, b: 'x' },
        { a: 2, b: null },
      ],
    ],
    ['pd.DataFrame({"k": ["x"], "a": [1]}).set_index("k")', [{ k: 'x', a: 1 }]],
    ['Price(amount="1.50")', { amount: '1.50' }],
  ];
  const printed = await python(`${opening()}
import numpy as np, pandas as pd, pydantic
from decimal import Decimal
class Price(pydantic.BaseModel):
    amount: Decimal
with client.reporter(on_error=lambda error, events: print(error)) as reporter:
    reporter.track(WIDGET, "clicked", "values", {"all": [${forms.map(([given]) => given).join()}]})
    reporter.track(WIDGET, "clicked", "values", pd.DataFrame({"a": [1], "b": [None]}).iloc[0])
    reporter.track(WIDGET, "clicked", "values", np.array([1j, 2j]), occurred_at=np.array([1, 2]))`);
  expect(await project.stored('values')).toEqual([{ all: forms.map(([, form]) => form) }, { a: 1, b: null }]);
  expect(printed).toBe('metadata[0] is of type complex, which JSON cannot carry.\n');
});

test('pandas reads an export, as CSV and through the SDK', async () => {
  const { client, event } = await project.hub.tenant();
  const viewContext = 'é, "quoted"\nand broken';
  await client.create('/interaction-events/batch', { events: times(3, () => ({ ...event, viewContext })) });
  project.write('events.csv', await client.bytes('/interaction-events/export?format=csv'));
  const printed = await python(`import json, pandas as pd
from ihf_client import IhfClient
frames = [pd.read_csv("events.csv"), pd.DataFrame(IhfClient("${project.hub.url}", "${client.key}").export_interaction_events())]
print(json.dumps([[frame.columns[0], *frame["viewContext"]] for frame in frames]))`);
  expect(JSON.parse(printed)).toEqual(times(2, () => ['id', ...times(3, () => viewContext)]));
});

test('it goes through the proxy that the environment names, unless NO_PROXY exempts the hub', async () => {
  const { cwd, hub } = project;
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=hub -addext subjectAltName=IP:127.0.0.1';
  await project.run('openssl', [...request.split(' '), '-keyout', 'key.pem', '-out', 'cert.pem']);
  const [key, cert] = ['key.pem', 'cert.pem'].map((file) => readFileSync(join(cwd, file)));
  const tunnel = (socket, port) => {
    const far = connect(port, '127.0.0.1').on('error', () => socket.destroy());
    socket
      .on('error', () => far.destroy())
      .pipe(far)
      .pipe(socket);
  };
  const tlsPort = await listening(
    createTlsServer({ key, cert }, (socket) => tunnel(socket, new URL(hub.url).port)),
  );
  const seen = [];
  const note = ({ method, headers }) =>
    seen.push(`${method} ${atob(headers['proxy-authorization'].slice(6))}`);
  const proxy = createServer((incoming, response) => {
    note(incoming);
    const { method, headers, url } = incoming;
    incoming.pipe(
      forward(hub.url + new URL(url).pathname, { method, headers }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      ),
    );
  }).on('connect', (incoming, socket) => {
    note(incoming);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    tunnel(socket, tlsPort);
  });
  const address = `http://me:p%40ss@127.0.0.1:${await listening(proxy)}`;
  const secure = `https://127.0.0.1:${tlsPort}`;
  const call = async (url, env, more?) => {
    const program = `${opening(url, more)}print(client.get_widget(WIDGET)["id"], client.get_widget(WIDGET)["id"])`;
    expect(await python(program, { SSL_CERT_FILE: 'cert.pem', ...env })).toContain(project.widgetId);
    return seen.splice(0);
  };

  expect(await call(secure, { HTTPS_PROXY: address })).toEqual(['CONNECT me:p@ss']);
  expect(await call(hub.url, { http_proxy: address })).toEqual(['GET me:p@ss', 'GET me:p@ss']);
  expect(await call(secure, {}, `proxy="${address}"`)).toEqual(['CONNECT me:p@ss']);
  expect(await call(secure, { HTTP_PROXY: address })).toEqual([]);
  expect(await call(secure, { HTTPS_PROXY: address }, 'proxy=""')).toEqual([]);
  for (const NO_PROXY of ['*', 'other, 127.0.0.1', '127.0.0.0/8'])
    expect(await call(secure, { HTTPS_PROXY: address, NO_PROXY })).toEqual([]);
});

test('a 413 is heard even from a proxy that hangs up before the body is through', async () => {
  const port = await listening(
    createServer((_request, response) => response.writeHead(413, { Connection: 'close' }).end()),
  );
  const printed = await python(`${opening(`http://127.0.0.1:${port}`, 'max_retries=0')}
import os
try:
    client.submit_interaction_event(WIDGET, "clicked", None, {"noise": os.urandom(8_000_000).hex()})
except IhfError as error:
    print(error.status)`);
  expect(printed).toBe('413\n');
});
