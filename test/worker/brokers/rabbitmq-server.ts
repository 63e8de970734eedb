import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../support/database.js';
import { output } from '../../support/process.js';
import { brokerProcess, createCertificate, freePorts, PASSWORD } from './broker-process.js';

/** Debian's script on PATH would switch to the system's user and data. */
const SERVER = process.env.IHF_RABBITMQ_SERVER ?? '/usr/lib/rabbitmq/bin/rabbitmq-server';

/** One RabbitMQ node on loopback, with a plain and a TLS port. It shares nothing with a system service. */
export async function prepareRabbit() {
  const folder = scratchFolder();
  const [port, tlsPort, distPort, epmdPort] = await freePorts(22_000, 4);
  const { keyFile, certFile, cert } = await createCertificate(folder);
  writeFileSync(join(folder, 'plugins'), '[].');
  writeFileSync(
    join(folder, 'rabbitmq.config'),
    `[{rabbit, [
      {tcp_listeners, [{"127.0.0.1", ${port}}]},
      {ssl_listeners, [{"127.0.0.1", ${tlsPort}}]},
      {ssl_options, [{certfile, "${certFile}"}, {keyfile, "${keyFile}"}, {verify, verify_none}]},
      {default_user, <<"hub">>},
      {default_pass, <<"${PASSWORD}">>}
    ]}].`,
  );
  const env = {
    HOME: folder,
    LANG: 'C.UTF-8',
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(epmdPort),
    // Makes the script become the server, so that a signal reaches it.
    RUNNING_UNDER_SYSTEMD: 'true',
    RABBITMQ_NODENAME: 'hub-test@localhost',
    RABBITMQ_DIST_PORT: String(distPort),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'none'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: folder,
    RABBITMQ_LOGS: '-',
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '-kernel inet_dist_use_interface {127,0,0,1}',
  };
  // Left to itself, Erlang would start this as a daemon that outlives the tests.
  const epmd = brokerProcess('epmd', ['-d'], { env, ready: /epmd running/ });
  await epmd.start();
  const server = brokerProcess(SERVER, [], { env, ready: /Server startup complete/ });
  const control = (...args) => output(SERVER.replace(/-server$/, 'ctl'), args, { env });
  return { ...server, control, stopEpmd: epmd.stop, port, tlsPort, cert };
}
