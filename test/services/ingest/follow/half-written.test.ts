import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { site } from '../driver.ts';
import { HEADER, line, lines, range, rows } from '../logs.ts';

test.each([
  { format: 'JSON Lines', text: lines(100, 104) },
  { format: 'CSV', text: HEADER + rows(100, 104) },
])('$format that grows by any steps gives each command once, whole', async ({ text }) => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(text.length), { maxLength: 6 }), async (cuts) => {
      const { path, bus, follow, rejects, errors } = site({ clog: '' });
      const { poll, stop } = await follow(['clog']);
      for (const cut of [...cuts.sort((a, b) => a - b), text.length]) {
        appendFileSync(path('clog'), text.slice(statSync(path('clog')).size, cut));
        await poll();
        await poll(3600);
      }
      await stop();
      expect({ published: bus.published, rejects: rejects(), errors: errors() }).toEqual({
        published: range(100, 104),
        rejects: [],
        errors: [],
      });
    }),
    { numRuns: 15 },
  );
});

test('a whole JSON record needs no line end', async () => {
  const { path, bus, follow } = site({ clog: lines(0, 2).trimEnd() });
  const { poll } = await follow(['clog']);
  expect(bus.published).toEqual([0, 1]);
  appendFileSync(path('clog'), `\n${line(2)}`);
  await poll();
  expect(bus.published).toEqual([0, 1, 2]);
});

test('in a folder, a last row without a line end is taken once the file is quiet', async () => {
  const { path, bus, follow } = site({ 'in/.keep': '' });
  const { poll } = await follow(['in']);
  writeFileSync(path('in/a.csv'), HEADER + rows(0, 3).trimEnd());
  await poll();
  expect(bus.published).toEqual([0, 1]);
  await poll(40);
  expect(bus.published).toEqual([0, 1, 2]);
});

test('a cut record is rejected once, and still read if the rest comes after all', async () => {
  const text = lines(0, 3);
  const { path, bus, follow, rejects } = site({ 'in/a': text.slice(0, -20) });
  const { quiet } = await follow(['in']);
  await quiet();
  await quiet();
  expect(rejects()).toMatchObject([{ place: 'line 3' }]);
  appendFileSync(path('in/a'), text.slice(-20) + line(3));
  await quiet();
  expect(bus.published).toEqual(range(0, 4));
  expect(rejects()).toHaveLength(1);
});

test('a half-written record that its writer takes back costs nothing', async () => {
  const { path, bus, follow } = site({ clog: lines(0, 5) + line(99).slice(0, 40) });
  const { poll } = await follow(['clog']);
  writeFileSync(path('clog'), lines(0, 7));
  await poll();
  expect(bus.published).toEqual(range(0, 7));
});
