// The peer gets every advantage that its users would give it: flat Avro records, lz4, and input that is keyed for
// its one report, so that it need not repartition.
import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import avro from 'avsc';
import { newPrefix, plainClient, withAdmin } from '../../test/support/kafka/outsiders.ts';
import { until } from '../../test/support/kafka/service.ts';
import { logChunks, PARTITIONS } from './log.ts';
import { type Course, type Result, race } from './race.ts';

const PROJECT = fileURLToPath(new URL('../peers/kafka-streams', import.meta.url));
const JVM = (process.env.STREAMS_JVM ?? '-Xmx256m -XX:+UseParallelGC').split(' ');

/** Builds the peer and loads its topic once. Each call of the result is one timed run. */
export async function kafkaStreams({ brokers, folder, expected }: Course): Promise<() => Promise<Result>> {
  await promisify(execFile)('mvn', ['-B', '-q', 'compile'], { cwd: PROJECT });
  const [[sample]] = logChunks(1);
  const fields = Object.entries(sample).map(([name, value]) => ({
    name,
    type: typeof value === 'number' ? 'long' : 'string',
  }));
  const schema = { type: 'record' as const, name: 'Command', fields };
  const input = await makeTopic(brokers, 'lz4');
  await load(brokers, input, avro.Type.forSchema(schema), expected.commands);

  return async () => {
    const topic = await makeTopic(brokers, 'producer');
    const java = [
      ...['java', ...JVM, '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', `-Dschema=${JSON.stringify(schema)}`],
      `-Dstreams.state.dir=${join(folder, 'streams')}`,
      ...['-cp', ['classes', 'dependency/*'].map((part) => join(PROJECT, 'target', part)).join(delimiter)],
    ];
    return race({
      brokers,
      topic,
      expected,
      processes: { streams: [...java, 'peer.Summarize', `${brokers}`, input, topic] },
      add: (totals, { key, value }) => totals.add(String(key), String(value).split(' ').map(Number)),
    });
  };
}

function makeTopic(brokers: string[], codec: string): Promise<string> {
  const topic = newPrefix();
  const configEntries = [{ name: 'compression.type', value: codec }];
  return withAdmin(brokers, async (admin) => {
    await admin.createTopics({ topics: [{ topic, numPartitions: PARTITIONS, configEntries }], waitForLeaders: false });
    await until('the topic', () => admin.fetchTopicOffsets(topic));
    return topic;
  });
}

async function load(brokers: string[], topic: string, type: avro.Type, count: number): Promise<void> {
  const producer = plainClient(brokers).producer({ idempotent: true });
  await producer.connect();
  for (const chunk of logChunks(count)) {
    const messages = chunk.map((command) => ({
      partition: command.DBID % PARTITIONS,
      key: `${command.DBID} ${command.FILE} ${command.CMD}`,
      value: type.toBuffer(command),
    }));
    await producer.send({ topic, messages });
  }
  await producer.disconnect();
}
