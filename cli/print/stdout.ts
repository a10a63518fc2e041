import { once } from 'node:events';

/** Waits while the reader is slow, so that output never piles up in memory. */
export async function writeOut(text: string | Uint8Array): Promise<void> {
  if (text.length > 0 && !process.stdout.write(text)) await once(process.stdout, 'drain');
}
