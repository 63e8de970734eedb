import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../../server/platform/package-files.js';
import { scratchFolder } from '../../support/database.js';
import { output } from '../../support/process.js';
import { brokerProcess, createCertificate, freePorts, PASSWORD } from './broker-process.js';

const JAVA = [
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-cp',
  `${packagePath('.cache/kafka')}/*`,
];

/** One Kafka node on loopback, with an open port, and one that asks for TLS and SASL. */
export async function prepareKafka() {
  const folder = scratchFolder();
  const [port, tlsPort, controllerPort] = await freePorts(21_000, 3);
  const { key, cert } = await createCertificate(folder);
  writeFileSync(join(folder, 'keystore.pem'), key + cert);
  const listeners = `PLAINTEXT://127.0.0.1:${port},SASL_SSL://127.0.0.1:${tlsPort}`;
  const config = join(folder, 'server.properties');
  writeFileSync(
    config,
    `process.roles=broker,controller
    node.id=1
    controller.quorum.voters=1@127.0.0.1:${controllerPort}
    controller.listener.names=CONTROLLER
    listeners=${listeners},CONTROLLER://127.0.0.1:${controllerPort}
    advertised.listeners=${listeners}
    listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
    log.dirs=${folder}/data
    log.cleaner.enable=false
    offsets.topic.replication.factor=1
    offsets.topic.num.partitions=1
    group.initial.rebalance.delay.ms=0
    ssl.keystore.type=PEM
    ssl.keystore.location=${folder}/keystore.pem
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512
    listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_hub="${PASSWORD}";
    listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;`,
  );
  const format = ['format', '--cluster-id', 'aW50ZXJhY3Rpb24taHViIQ', '--config', config];
  const user = ['--add-scram', `SCRAM-SHA-512=[name=hub,password=${PASSWORD}]`];
  await output('java', [...JAVA, 'kafka.tools.StorageTool', ...format, ...user]);
  const server = brokerProcess('java', [...JAVA, 'kafka.Kafka', config], { ready: /Kafka Server started/ });

  /** A second broker of the same cluster, with the id 2. */
  async function prepareSecond() {
    const [secondPort] = await freePorts(24_000, 1);
    const secondConfig = join(folder, 'second.properties');
    writeFileSync(
      secondConfig,
      `process.roles=broker
      node.id=2
      controller.quorum.voters=1@127.0.0.1:${controllerPort}
      controller.listener.names=CONTROLLER
      listeners=PLAINTEXT://127.0.0.1:${secondPort}
      listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      log.dirs=${folder}/second
      log.cleaner.enable=false`,
    );
    await output('java', [...JAVA, 'kafka.tools.StorageTool', ...format.with(-1, secondConfig)]);
    return brokerProcess('java', [...JAVA, 'kafka.Kafka', secondConfig], { ready: /Kafka Server started/ });
  }
  return { ...server, port, tlsPort, cert, prepareSecond };
}
