import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { site } from '../driver.ts';
import { lines, range } from '../logs.ts';

const text = lines(0, 3000);

async function upload(path, bytes, poll) {
  for (const [start, end] of [
    [0, 1],
    [1, 9],
    [9, 5000],
    [5000, 12_345],
    [12_345, -3],
    [-3, bytes.length],
  ]) {
    appendFileSync(path, bytes.subarray(start, end));
    await poll();
  }
}

test.each([
  { name: 'a plain file', bytes: Buffer.from(text) },
  { name: 'a gzip file', bytes: gzipSync(text) },
])('$name that arrives in parts is read once, also when it arrives again', async ({ bytes }) => {
  const { path, bus, follow, rejects, errors, log } = site({ 'in/.keep': '' });
  const { poll, quiet } = await follow(['in']);
  await upload(path('in/first'), bytes, poll);
  expect(bus.published).toEqual(range(0, 3000));
  rmSync(path('in/first'));
  await upload(path('in/again'), bytes, poll);
  await quiet();
  expect(bus.published).toEqual(range(0, 3000));
  expect([...rejects(), ...errors()]).toEqual([]);
  expect(log).toContain('in/again has the same content as in/first, so it is not read again.');
});

test.each(['.a.jsonl.Xy12', 'a.jsonl.part', 'a.jsonl.filepart', 'a.TMP'])(
  '%s waits for its real name',
  async (name) => {
    const { path, bus, follow } = site({ [`in/${name}`]: lines(0, 5) });
    const { poll, quiet } = await follow(['in']);
    await quiet();
    expect(bus.published).toEqual([]);
    renameSync(path(`in/${name}`), path('in/a.jsonl'));
    await poll();
    expect(bus.published).toEqual(range(0, 5));
  },
);

test('a gzip upload that breaks off is reported once, and a second upload adds only the rest', async () => {
  const zipped = gzipSync(text);
  const { path, bus, follow, errors } = site({ 'in/a.gz': zipped.subarray(0, 9000) });
  const { poll, quiet } = await follow(['in']);
  expect(errors()).toEqual([]);
  await quiet();
  await quiet();
  expect(errors()).toEqual(['error: in/a.gz: The gzip data is cut short.']);
  expect(bus.published.length).toBeGreaterThan(0);
  writeFileSync(path('in/a.gz'), zipped);
  await poll();
  expect(bus.published).toEqual(range(0, 3000));
});

test('a gzip log to which members are added is followed', async () => {
  const { path, bus, follow } = site({ 'clog.gz': gzipSync(lines(0, 5)) });
  const { poll } = await follow(['clog.gz']);
  appendFileSync(path('clog.gz'), gzipSync(lines(5, 9)));
  await poll();
  expect(bus.published).toEqual(range(0, 9));
});

test('a file that is no log is reported once, and holds nothing up', async () => {
  const { path, bus, follow, errors } = site({ 'in/a.zip': Buffer.from(`PK\x03\x04${'\0\x01\x02\n'.repeat(9000)}`) });
  const { quiet } = await follow(['in']);
  mkdirSync(path('in/monday'));
  writeFileSync(path('in/monday/b'), lines(0, 5));
  await quiet();
  expect(bus.published).toEqual(range(0, 5));
  expect(errors()).toEqual([expect.stringContaining('in/a.zip')]);
});

test('a followed file may appear after the start', async () => {
  const { path, bus, follow, log } = site();
  const { poll } = await follow(['clog']);
  expect(log).toEqual(['warning: clog is not there yet. Waiting for it.']);
  writeFileSync(path('clog'), lines(0, 5));
  await poll();
  expect(bus.published).toEqual(range(0, 5));
});
