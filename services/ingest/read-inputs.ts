// A batch run's reading: every input once, as one stream of batches.
import type { CommandBatch } from '../../core/batch/batch.ts';
import type { UserError } from '../../core/errors.ts';
import type { ReadOptions, Reject } from './readers/reader.ts';
import { chunksOf, inputError, unzipped } from './sources/bytes.ts';
import { decodeAll } from './sources/decode.ts';
import { filesIn, type Input, inputAt } from './sources/list.ts';

export interface InputEvents {
  reject(source: string, reject: Reject): void;
  skipped(count: number): void;
  warn(message: string): void;
  /** An input could not be read to its end. The others go on. */
  failed(error: UserError): void;
  /** In bytes as they are stored. There is no total when a pipe is among the inputs. */
  progress(doneBytes: number, totalBytes: number | undefined): void;
}

/** The commands of all inputs, each database's in time order as far as each input's own are. */
export async function* readInputs(
  names: readonly string[],
  options: ReadOptions,
  events: InputEvents,
): AsyncGenerator<CommandBatch> {
  const inputs = await listInputs(names, events);
  const sizes = inputs.map((input) => (input.kind === 'file' ? input.stats.size : Number.NaN));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  let done = 0;

  async function* counted(input: Input): AsyncGenerator<Buffer> {
    for await (const chunk of chunksOf(input)) {
      yield chunk;
      done += chunk.length;
      events.progress(done, Number.isNaN(total) ? undefined : Math.max(total, done));
    }
  }

  const read = (input: Input) => batchesOf(input, unzipped(counted(input)), options, events);
  for (const input of inputs) yield* read(input);
}

async function listInputs(names: readonly string[], events: InputEvents): Promise<Input[]> {
  const named = [];
  for (const name of new Set(names)) named.push(await inputAt(name));
  const inputs: Input[][] = [];
  for (const input of named) {
    const found = input.kind === 'folder' ? await filesIn(input, (error) => events.failed(error)) : [input];
    if (found.length === 0) events.warn(`The folder ${input.name} holds no file to read.`);
    inputs.push(found);
  }
  return inputs.flat();
}

async function* batchesOf(
  { name, kind }: Input,
  chunks: AsyncIterable<Buffer>,
  options: ReadOptions,
  events: InputEvents,
): AsyncGenerator<CommandBatch> {
  async function* untilFault() {
    try {
      yield* decodeAll(chunks, options, kind !== 'file');
    } catch (error) {
      events.failed(inputError(name, error));
    }
  }
  for await (const { batches, rejects, skipped, warnings } of untilFault()) {
    for (const warning of warnings) events.warn(warning);
    for (const reject of rejects) events.reject(name, reject);
    if (skipped > 0) events.skipped(skipped);
    yield* batches;
  }
}
