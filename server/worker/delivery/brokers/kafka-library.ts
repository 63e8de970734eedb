// All that is used of the Kafka client. The build bundles this file, and leaves out its Avro and Protobuf.
export {
  type API,
  type Callback,
  compatibilityPartitioner,
  type GenericError,
  kGetApi,
  ProduceAcks,
  Producer,
  stringSerializers,
} from '@platformatic/kafka';
