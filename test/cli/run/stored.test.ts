// Each folder in fixtures/stored was written by a release, and must never be changed or made anew.
import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adascope, fixture, parseLines, toLines } from '../../support/cli.ts';
import { commands, ingested, post, runSite } from './site.ts';

// It had read 900 commands from a file, taken an order to start TIMES and a POST of 900 more, and was then killed.
test('a data folder of format version 1 goes on with its archive, open intervals, orders, files and keys', async () => {
  const [inFile, posted] = [commands(0, 1000), commands(0, 900, 13)];
  const { cwd, path, start, expectArchiveOf } = runSite({ 'drop/a': toLines(inFile) });
  cpSync(fixture('stored/version-1'), path('data'), { recursive: true });

  const service = await start(['--follow', 'drop']);
  expect((await post(service, toLines(posted), 'first')).status).toBe(200);
  await ingested(service, 100);
  expect(await service.stop()).toBe(0);

  await expectArchiveOf([...inFile, ...posted]);
  const history = ['history', 'TIMES', '--data', 'data', '--dbid', '13', '--output', 'json'];
  expect(parseLines(adascope(history, { cwd }).stdout).map(({ values }) => values)).toEqual([
    { 'SUM(COMMANDS)': 900, 'MIN(ASSOIO)': 0, 'P50(ASSOIO)': 448 },
  ]);
});
