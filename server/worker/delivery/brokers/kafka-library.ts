// All that is used of the Kafka client. The build bundles this file, and leaves out its Avro and Protobuf.
export {
  type API,
  type Broker,
  type Callback,
  type Connection,
  compatibilityPartitioner,
  type GenericError,
  kGetApi,
  kGetConnection,
  ProduceAcks,
  Producer,
  stringSerializers,
} from '@platformatic/kafka';
