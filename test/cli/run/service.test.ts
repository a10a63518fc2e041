import { appendFileSync, copyFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { adascope, toLines } from '../../support/cli.ts';
import { commands, ingested, post, runSite } from './site.ts';

test('SIGTERM summarizes what is open, and a second process on the folder is refused until then', async () => {
  const { cwd, args, start, summaries, expectArchiveOf } = runSite({ clog: toLines(commands(0, 900)) });
  const service = await start(['clog', '--idle', '1h']);
  await ingested(service, 900);
  expect((await post(service, toLines(commands(900, 1000)))).status).toBe(200);

  const second = adascope(args(['--listen', '127.0.0.1:0']), { cwd });
  expect([second.status, second.stderr]).toEqual([1, expect.stringContaining('in use by another adascope process')]);

  expect(await service.stop()).toBe(0);
  expect((await summaries()).map(({ reason }) => reason)).toEqual(['interval', 'termination']);
  const again = await start(['clog']);
  await expect.poll(again.stderr, { timeout: 50_000 }).toContain('clog was read before');
  expect(await again.stop()).toBe(0);
  await expectArchiveOf(commands(0, 1000));
});

test('it follows a log through copy and truncate, a drop folder and standard input', async () => {
  const { path, start, expectArchiveOf } = runSite({ clog: toLines(commands(0, 500)), 'drop/.keep': '' });
  const service = await start(['--follow', 'clog', 'drop', '-'], { stdio: ['pipe', 'ignore', 'pipe'] });
  await ingested(service, 500);
  appendFileSync(path('clog'), toLines(commands(500, 700)));
  copyFileSync(path('clog'), path('clog.1'));
  writeFileSync(path('clog'), toLines(commands(700, 2000)));
  await ingested(service, 2000);
  writeFileSync(path('drop/again.gz'), gzipSync(toLines(commands(0, 700))));
  writeFileSync(path('drop/new.gz'), gzipSync(toLines(commands(2000, 2100))));
  await ingested(service, 2100);
  // Standard input stays open.
  service.child.stdin.write(toLines(commands(2100, 2110)));
  await ingested(service, 2110);
  expect(await service.stop()).toBe(0);
  await expectArchiveOf(commands(0, 2110));
});

test('a full disk stops it with a clear error, and nothing acknowledged is lost', async () => {
  const { start, startLimited, expectArchiveOf } = runSite();
  const full = await startLimited(64);
  const part = (at) => toLines(commands(at * 500, (at + 1) * 500));
  let parts = 0;
  while ((await post(full, part(parts), `part-${parts}`).catch(() => undefined))?.status === 200) parts++;
  expect(parts).toBeGreaterThan(0);
  expect(await full.exited).toBe(1);
  expect(full.stderr()).toMatch(/error: Cannot write data\S+: the file has reached the size limit/);
  expect(full.stderr()).not.toMatch(/^\s+at /m);

  const service = await start();
  expect((await post(service, part(parts), `part-${parts}`)).status).toBe(200);
  expect(await service.stop()).toBe(0);
  await expectArchiveOf(commands(0, (parts + 1) * 500));
});
