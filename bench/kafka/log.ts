import { appendFile, writeFile } from 'node:fs/promises';
import { HOUR } from '../../core/time/micros.ts';
import type { SimulatedCommand } from '../../core/workload/command.ts';
import { CSV_HEADER, renderCsv } from '../../core/workload/render-text.ts';
import { Workload } from '../../core/workload/workload.ts';
import { Totals } from '../../test/support/kafka/recount.ts';

export const PARTITIONS = 2;
const DATABASES = [12, 13, 14, 15];

/** The seeded log. It ends with one later command for each database, which closes every window before it. */
export function* logChunks(count: number, totals?: Totals): Generator<SimulatedCommand[]> {
  const workload = new Workload({ rate: 2000, databases: DATABASES });
  for (const chunk of workload.chunks(count)) {
    for (const command of chunk) totals?.addCommand(command);
    yield chunk;
  }
  const [last] = workload.take(1);
  yield DATABASES.map((DBID) => ({ ...last, DBID, TIMESTAMP: last.TIMESTAMP + HOUR }));
}

/** Gives the results that every contender must reach. */
export async function writeLog(path: string, count: number): Promise<Totals> {
  const totals = new Totals();
  await writeFile(path, CSV_HEADER);
  for (const chunk of logChunks(count, totals)) await appendFile(path, renderCsv(chunk));
  return totals;
}
