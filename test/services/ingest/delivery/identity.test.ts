import { rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { site } from '../driver.ts';
import { HEADER, line, lines, range, readOptions, rows } from '../logs.ts';

test.each([
  { how: 'under another name', content: lines(0, 500) },
  { how: 'zipped', content: gzipSync(lines(0, 500)) },
  { how: 'as an earlier, shorter copy', content: lines(0, 321) },
])('a file that comes again $how is not read again', async ({ content }) => {
  const { path, bus, ingest, log } = site({ a: lines(0, 500), b: content });
  await ingest(['a']);
  rmSync(path('a'));
  await ingest(['b']);
  expect(bus.published).toEqual(range(0, 500));
  expect(log.at(-1)).toMatch(/^b (has the same content as|is the start of) a, so it is not read again\.$/);
});

test('a later, longer copy adds only its end', async () => {
  const { bus, ingest } = site({ a: lines(0, 500), b: gzipSync(lines(0, 600)) });
  await ingest(['a']);
  await ingest(['b']);
  expect(bus.published).toEqual(range(0, 600));
});

test('copies that are there together are read once', async () => {
  const { bus, ingest } = site({ 'in/a': lines(0, 500), 'in/b': lines(0, 500), 'in/c': gzipSync(lines(0, 500)) });
  await ingest(['in']);
  expect(bus.published).toEqual(range(0, 500));
});

test.each([
  { size: 'shorter', end: 3005 },
  { size: 'as long', end: 3010 },
  { size: 'longer', end: 3020 },
])('a file with the same long start and another end, $size, is another file', async ({ end }) => {
  const { bus, ingest } = site({ a: lines(0, 2010), b: lines(0, 2000) + lines(3000, end) });
  await ingest(['a']);
  await ingest(['b']);
  expect(bus.counted).toEqual([...range(0, 2010), ...range(0, 2000), ...range(3000, end)]);
});

test('small files with the same header, or of one line without an end, are told apart', async () => {
  const files = [HEADER + rows(1, 4), HEADER + rows(4, 5), HEADER, line(5).trim(), line(6).trim()];
  const { path, bus, ingest } = site();
  for (const [at, content] of [...files, ...files].entries()) {
    writeFileSync(path(`${at}`), content);
    rmSync(path(`${at - 1}`), { force: true });
    await ingest([`${at}`]);
  }
  expect(bus.published).toEqual(range(1, 7));
});

test('a file that gave no command is tried again with other options, and its rejects are not repeated', async () => {
  const { bus, ingest, rejects } = site({ a: lines(0, 3) });
  const clockAt = (date) => ({ read: { ...readOptions, now: () => Date.parse(date) * 1000 } });
  await ingest(['a'], clockAt('2020-01-01'));
  await ingest(['a'], clockAt('2020-01-01'));
  expect(rejects()).toHaveLength(3);
  await ingest(['a'], clockAt('2026-03-03'));
  expect(bus.counted).toEqual(range(0, 3));
});
