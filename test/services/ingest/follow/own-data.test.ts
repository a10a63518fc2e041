import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { site } from '../driver.ts';
import { lines, range } from '../logs.ts';

test('the data folder inside a followed folder is not read, under any name', async () => {
  const { path, bus, follow, rejects, errors } = site({ a: `${lines(0, 3)}{broken\n`, 'data/notes': lines(50, 53) });
  symlinkSync(path('data'), path('link'));
  symlinkSync(path('.'), path('loop'));
  const { quiet } = await follow(['.']);
  await quiet();
  expect(bus.published).toEqual(range(0, 3));
  expect(rejects()).toHaveLength(1);
  expect(errors()).toEqual([]);
});

test.each(['data', 'data/ingest', 'data/rejects.jsonl'])('%s is refused as an input', async (input) => {
  await expect(site().follow([input])).rejects.toThrow("holds adascope's own data");
});
