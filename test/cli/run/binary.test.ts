import { appendFileSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { adascope, parseLines, toLines } from '../../support/cli.ts';
import { commands, ingested, ingestedCount, post, runSite } from './site.ts';

const LAYOUT = fileURLToPath(new URL('../../../examples/layouts/generated.yaml', import.meta.url));

test('with a layout, a binary log is followed across a restart in mid-record, and can be posted', async () => {
  const { cwd, path, start, expectArchiveOf } = runSite({ clog: '' });
  const generate = (...more) => adascope(['generate', '--count', '2000', ...more], { cwd });
  generate('--format', 'binary', '--out', 'whole');
  const log = readFileSync(path('whole'));
  const inputs = ['--follow', 'clog', '--layout', LAYOUT];

  appendFileSync(path('clog'), log.subarray(0, 10_001));
  const first = await start(inputs);
  await expect.poll(() => ingestedCount(first), { timeout: 50_000 }).toBeGreaterThan(0);
  // The part is read in one step, so it is published all at once.
  const early = await ingestedCount(first);
  expect(await first.stop()).toBe(0);
  appendFileSync(path('clog'), log.subarray(10_001));
  const second = await start(inputs);
  await ingested(second, 2000 - early);

  expect(await (await post(second, gzipSync(log))).json()).toMatchObject({ accepted: 2000, rejected: 0 });
  const json = { method: 'POST', body: toLines(commands(0, 5)), headers: { 'Content-Type': 'application/x-ndjson' } };
  expect((await fetch(`${second.url}/v1/commands`, json)).status).toBe(200);
  expect(await second.stop()).toBe(0);
  const generated = parseLines(generate().stdout);
  await expectArchiveOf([...generated, ...generated, ...commands(0, 5)]);
});
