import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { type ClusterOptions, startCluster } from './cluster.ts';

const IMAGE = 'confluentinc/cp-kafka:8.0.0';

export interface Kafka {
  brokers: string[];
  stop(): Promise<void>;
}

/**
 * A real broker: KAFKA_BROKERS if set, else a container where a Docker engine answers, else Apache Kafka on Java.
 * It may be shared, so each user takes a topic prefix of its own.
 */
export async function startKafka(options: Pick<ClusterOptions, 'tuned'> = {}): Promise<Kafka> {
  if (process.env.KAFKA_BROKERS) return { brokers: process.env.KAFKA_BROKERS.split(','), stop: async () => {} };
  return (await dockerAnswers()) ? startContainer() : startCluster(options);
}

function dockerAnswers(): Promise<boolean> {
  return promisify(execFile)('docker', ['info'], { timeout: 10_000 }).then(
    () => true,
    () => false,
  );
}

async function startContainer(): Promise<Kafka> {
  const { KafkaContainer } = await import('@testcontainers/kafka');
  const container = await new KafkaContainer(IMAGE)
    .withKraft()
    .withEnvironment({
      KAFKA_HEAP_OPTS: '-Xmx512m',
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1',
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: '1',
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: '1000',
    })
    .start();
  return {
    brokers: [`${container.getHost()}:${container.getMappedPort(9093)}`],
    stop: async () => void (await container.stop()),
  };
}
