import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { adascope, parseLines, scratch, startService, toLines } from '../support/cli.ts';

const DECK = 'REPORT NAME=A,INTERVAL=1H\nDISPLAY FILE\nSUM COMMANDS';

async function start(cwd, env = {}) {
  const service = await startService(['run', '-r', 'a.deck', '--data', 'data'], { cwd, env });
  const reports = (...args) => adascope(['reports', ...args, '--url', service.url], { cwd, env });
  const json = (...args) => parseLines(reports(...args, '--output', 'json').stdout);
  const post = async (FILE) => {
    const body = toLines([{ TIMESTAMP: '2026-03-02T10:00:00Z', DBID: 12, CMD: 'L3', FILE }]);
    expect((await fetch(`${service.url}/v1/commands`, { method: 'POST', body })).status).toBe(200);
  };
  return { ...service, reports, json, post };
}

/** Each .sum file of a report, as the keys in it. */
function archived(cwd, name, decks) {
  const files = readdirSync(join(cwd, 'data/summaries', name)).filter((file) => file.endsWith('.sum'));
  return files
    .sort((a, b) => a.length - b.length)
    .map((file, at) =>
      adascope(['decode', '-r', decks[at], `data/summaries/${name}/${file}`, '--output', 'json'], { cwd }),
    )
    .map(({ stdout }) => parseLines(stdout).map(({ keys }) => Object.values(keys).join()));
}

test('an operator lists, views, suspends, closes and starts a report, and the orders survive kill -9', async () => {
  const cwd = scratch({ 'a.deck': DECK });
  const first = await start(cwd);
  await first.post(1);
  expect(first.json('suspend', 'a')).toMatchObject([{ name: 'A', state: 'suspended', entries: 1, storageBytes: 10 }]);
  await first.post(2);
  await first.stop('SIGKILL');

  const second = await start(cwd);
  expect(second.reports('list').stdout).toMatch(/^A +summary +suspended +60M +1 +1 +1 +1 +262,144$/m);
  expect(second.json('view', 'A')).toMatchObject([
    { reason: 'open', keys: { FILE: 1 }, values: { 'SUM(COMMANDS)': 1 } },
  ]);
  expect(parseLines(await (await fetch(`${second.url}/v1/reports/A/entries`)).text())).toEqual(
    second.json('view', 'A'),
  );
  expect(second.json('close', 'A')).toMatchObject([{ state: 'closed', entries: 0 }]);
  await second.post(3);
  expect(second.json('start', 'A')).toMatchObject([{ state: 'active' }]);
  await second.post(4);
  expect(await second.stop()).toBe(0);
  expect(archived(cwd, 'A', ['a.deck'])).toEqual([['1', '4']]);
});

test('a changed deck, by an order or a restart, never shares a file with the old layout', async () => {
  const cwd = scratch({ 'a.deck': DECK, 'old.deck': DECK, 'b.deck': DECK.replace('FILE', 'FILE,CMD') });
  const first = await start(cwd);
  await first.post(1);
  expect(first.reports('start', 'b.deck').status).toBe(0);
  await first.post(2);
  await expect.poll(() => first.json('list')[0].entries, { timeout: 30_000 }).toBe(1);
  await first.stop('SIGKILL');

  writeFileSync(join(cwd, 'a.deck'), DECK.replace('FILE', 'DBID,FILE,CMD'));
  const second = await start(cwd);
  await second.post(3);
  await second.stop();
  expect(archived(cwd, 'A', ['old.deck', 'b.deck', 'a.deck'])).toEqual([['1'], ['2,L3'], ['12,3,L3']]);
});

test('a supplied report can be started and purged, and mistakes are answered in words', async () => {
  const cwd = scratch({ 'a.deck': DECK, 'exit.deck': 'REPORT SUMMARY-EXIT=NOSUCH\nSUM IOS' });
  const { url, reports, json } = await start(cwd, { ADASCOPE_TOKEN: 'secret' });
  expect(json('start', 'file-usage')).toMatchObject([{ name: 'FILE-USAGE', state: 'active' }]);
  expect(reports('close', 'file-usag')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Did you mean FILE-USAGE/),
  });
  expect(json('purge', 'file-usage')).toMatchObject([{ state: 'purged' }]);
  expect(reports('start', '-r', 'exit.deck')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/exit NOSUCH .* is missing/),
  });
  expect(json('list').map(({ name }) => name)).toEqual(['A']);
  expect(adascope(['reports', 'list', '--url', url])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/ADASCOPE_TOKEN/),
  });

  const post = async (body) =>
    (await fetch(`${url}/v1/reports`, { method: 'POST', body, headers: { Authorization: 'Bearer secret' } })).status;
  expect([await post('REPORT\nSUM NOSUCH'), await post('*'.repeat(300_000))]).toEqual([400, 413]);
});

test("an ordered report takes the service's --interval, and cannot change a user field's format", async () => {
  const deck = (format) => `FIELD NAME=MINE,FORMAT=${format},LENGTH=4\nREPORT NAME=A\nDISPLAY MINE`;
  const cwd = scratch({ 'a.deck': deck('C'), 'b.deck': deck('B') });
  const { reports, json } = await start(cwd, { ADASCOPE_INTERVAL: '5m' });
  expect(json('start', 'file-usage')).toMatchObject([{ intervalSeconds: 300 }]);
  expect(reports('start', 'b.deck')).toMatchObject({ status: 2, stderr: expect.stringContaining('another format') });
  expect(reports('view', 'file').stderr).toContain('Name one of FILE-USAGE.');
});

test('a token that cannot be sent is not shown', () => {
  const cwd = scratch({ token: 'sekret\nline2' });
  expect(adascope(['reports', '--token-file', 'token'], { cwd })).toMatchObject({
    status: 2,
    stderr: 'error: The token must be one word of printable ASCII.\n',
  });
});
