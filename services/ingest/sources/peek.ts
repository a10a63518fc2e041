import type { CommandBatch } from '../../../core/batch/batch.ts';
import type { ReadOptions } from '../readers/reader.ts';
import { inputError } from './bytes.ts';
import { decodeAll } from './decode.ts';

const PEEK_STEP_BYTES = 2048;

/**
 * Batches with only their times, databases and positions. It is silent about bad records and ends at a fault, since
 * the full reading that follows reports both.
 */
export async function* skim(
  chunks: AsyncIterable<Buffer>,
  options: ReadOptions,
  prompt = false,
): AsyncGenerator<CommandBatch> {
  try {
    for await (const { batches } of decodeAll(chunks, { ...options, wanted: new Set() }, prompt)) yield* batches;
  } catch (error) {
    inputError('', error);
  }
}

export interface FirstCommand {
  dbid: number;
  time: number;
}

/** Reads no further than it must. */
export async function firstCommand(
  chunks: AsyncIterable<Buffer>,
  options: ReadOptions,
): Promise<FirstCommand | undefined> {
  async function* inSteps() {
    let step = PEEK_STEP_BYTES;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += step, step += PEEK_STEP_BYTES) yield chunk.subarray(at, at + step);
    }
  }
  for await (const { dbid, time } of skim(inSteps(), options, true)) return { dbid, time: time[0] };
  return undefined;
}

/** Files without a command come first. */
export function oldestFirst(a: { first?: FirstCommand }, b: { first?: FirstCommand }): number {
  return (a.first?.time ?? Number.MIN_SAFE_INTEGER) - (b.first?.time ?? Number.MIN_SAFE_INTEGER);
}
