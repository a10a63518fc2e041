// npm run kafka -- --port N: a throwaway broker in the foreground. Its data goes when it stops.
import { once } from 'node:events';
import { Command } from 'commander';
import { startCluster } from './cluster.ts';

const program = new Command('npm run kafka --').option('--port <number>', 'port on 127.0.0.1', '9092').parse();
const port = Number(program.opts().port);
if (!Number.isInteger(port) || port < 1 || port > 65535) program.error('error: --port takes a number from 1 to 65535.');

const signalled = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));
const cluster = await startCluster({ port }).catch((error) => program.error(`error: ${error.message}`));
console.log(`Kafka is ready at ${cluster.brokers}. Ctrl-C stops it and deletes its data.`);
await signalled;
await cluster.stop();
