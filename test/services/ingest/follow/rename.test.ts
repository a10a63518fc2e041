import { appendFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { isRotationOf } from '../../../../services/ingest/files/rotation.ts';
import { site } from '../driver.ts';
import { lines, range } from '../logs.ts';

test.each([
  { input: 'in/clog', to: 'in/clog.1' },
  { input: 'in/clog', to: 'elsewhere' },
  { input: 'in', to: 'in/clog.1' },
  { input: 'in', to: 'elsewhere' },
])('following $input, a log renamed to $to is read to its end, and then the new one', async ({ input, to }) => {
  const { path, bus, follow } = site({ 'in/clog': lines(0, 5) });
  const { poll, quiet } = await follow([input]);
  appendFileSync(path('in/clog'), lines(5, 8));
  renameSync(path('in/clog'), path(to));
  writeFileSync(path('in/clog'), lines(10, 12));
  await poll();
  expect(bus.published).toEqual([...range(0, 8), 10, 11]);

  // The writer had the old file open for a little longer.
  appendFileSync(path(to), lines(8, 10));
  await quiet();
  expect(bus.published).toEqual([...range(0, 8), 10, 11, 8, 9]);
});

test('a log that is deleted is read to its end', async () => {
  const { path, bus, follow, errors } = site({ clog: lines(0, 5) });
  const { poll } = await follow(['clog']);
  appendFileSync(path('clog'), lines(5, 8));
  rmSync(path('clog'));
  await poll();
  writeFileSync(path('clog'), lines(8, 10));
  await poll();
  expect(bus.published).toEqual(range(0, 10));
  expect(errors()).toEqual([]);
});

test('a rotated log that is zipped later is not read again', async () => {
  const { path, bus, follow } = site({ clog: lines(0, 5) });
  const { poll, quiet } = await follow(['clog']);
  renameSync(path('clog'), path('clog.1'));
  writeFileSync(path('clog'), lines(5, 8));
  await poll();
  writeFileSync(path('clog.1.gz'), gzipSync(lines(0, 5)));
  rmSync(path('clog.1'));
  await quiet();
  expect(bus.published).toEqual(range(0, 8));
});

test('a link that is pointed at the next log is followed', async () => {
  const { path, bus, follow } = site({ monday: lines(0, 5), tuesday: lines(8, 10) });
  symlinkSync(path('monday'), path('current'));
  const { poll } = await follow(['current']);
  appendFileSync(path('monday'), lines(5, 8));
  rmSync(path('current'));
  symlinkSync(path('tuesday'), path('current'));
  await poll();
  expect(bus.published).toEqual(range(0, 10));
});

test('logs that were rotated before the first start, and the neighbours, are left alone', async () => {
  const { path, bus, follow } = site({ 'clog.csv.1': lines(0, 5), 'clog.csv': lines(5, 8) });
  const { quiet } = await follow(['clog.csv']);
  renameSync(path('clog.csv.1'), path('clog.csv.2'));
  writeFileSync(path('clog-2.csv'), lines(20, 25));
  await quiet();
  expect(bus.published).toEqual(range(5, 8));
});

test.each([
  ['clog.csv.1', true],
  ['clog.csv.12.gz', true],
  ['clog.csv-20260302', true],
  ['clog.csv.old', true],
  ['clog.csv.gz', true],
  ['clog.1.csv', true],
  ['clog-2026-03-02.csv.gz', true],
  ['clog.csv', false],
  ['clog2.csv', false],
  ['clog-2.csv', false],
  ['clog.csv.md5', false],
  ['other.csv.1', false],
])('%s as a rotation of clog.csv: %s', (name, expected) => {
  expect(isRotationOf('clog.csv', name)).toBe(expected);
});
