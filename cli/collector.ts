import { setFlagsFromString } from 'node:v8';

/**
 * For commands that favour throughput over short pauses. Batches live outside V8's heap, and it starts to mark the
 * whole heap for every few megabytes of them, which can take a fifth of the time. A scavenge frees them just as well.
 */
export function collectOnlyWhenFull(): void {
  setFlagsFromString('--no-incremental-marking');
}
