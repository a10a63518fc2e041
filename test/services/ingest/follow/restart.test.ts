import { appendFileSync, renameSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { site } from '../driver.ts';
import { HEADER, lines, range, rows } from '../logs.ts';

async function stoppedAfter(files, input) {
  const place = site(files);
  await (await place.follow([input])).stop();
  return place;
}

test('reading goes on where it stopped, in the middle of a row and without the header', async () => {
  const text = HEADER + rows(0, 10);
  const { path, bus, follow, rejects } = await stoppedAfter({ clog: text.slice(0, 150) }, 'clog');
  appendFileSync(path('clog'), `${text.slice(150)}no time,12,L3,1\n`);
  await follow(['clog']);
  expect(bus.published).toEqual(range(0, 10));
  expect(rejects()).toMatchObject([{ place: 'line 12', reason: 'bad-time' }]);
});

test.each(['in', 'in/clog'])('two rotations while we were down lose nothing of %s', async (input) => {
  const { path, bus, follow } = await stoppedAfter({ 'in/clog': lines(0, 5) }, input);
  writeFileSync(path('in/clog.2.gz'), gzipSync(lines(0, 10)));
  writeFileSync(path('in/clog.1'), lines(10, 15));
  writeFileSync(path('in/clog'), lines(15, 30));
  await follow([input]);
  expect(bus.published).toEqual(range(0, 30));
});

test('a log that was given any other name while we were down is found by its inode', async () => {
  const { path, bus, follow } = await stoppedAfter({ clog: lines(0, 5), stranger: lines(90, 95) }, 'clog');
  appendFileSync(path('clog'), lines(5, 10));
  renameSync(path('clog'), path('yesterday'));
  writeFileSync(path('clog'), lines(10, 15));
  await follow(['clog']);
  expect(bus.published).toEqual(range(0, 15));
});

test('a log that was empty when we stopped, and was filled and rotated since, is read', async () => {
  const { path, bus, follow } = await stoppedAfter({ clog: '' }, 'clog');
  writeFileSync(path('clog.1'), lines(0, 5));
  await follow(['clog']);
  expect(bus.published).toEqual(range(0, 5));
});
