import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { adascope, parseLines, scratch, toLines } from '../support/cli.ts';

const LOG = toLines(
  [
    ['L3', 'ANN'],
    ['A1', 'BOB'],
    ['CL', 'ANN'],
    ['N1', 'BOB'],
  ].map(([CMD, TPUSERID], at) => ({
    ...{ TIMESTAMP: `2026-03-02T10:00:0${at}.25Z`, DBID: 12, CMD, TPUSERID },
    ...{ JOBNAME: 'PAY#01', FILE: 11, IOS: 2, ADADURA: 0.000512 },
  })),
);

function run(deck, files = {}, ...args) {
  const cwd = scratch(files);
  return { cwd, ...adascope(['report', '-r', deck, '--output', 'json', ...args], { cwd, input: LOG }) };
}

test('the accounting example bills each command once', () => {
  const { cwd, status } = run(resolve('examples/exits/accounting.deck'));
  const records = parseLines(readFileSync(join(cwd, 'accounting.jsonl'), 'utf8'));
  expect([status, ...records.map(({ user, cause, commands, ios }) => [user, cause, commands, ios])]).toEqual([
    0,
    ['ANN', 'CL', 2, 4],
    ['BOB', 'CL', 1, 2],
    ['BOB', 'summary', 1, 2],
  ]);
});

test('the SMF example writes a record for each selected command', () => {
  const records = readFileSync(join(run(resolve('examples/exits/smf.deck')).cwd, 'commands.smf'));
  expect(records).toHaveLength(80);
  expect(records.toString('hex', 0, 40).toUpperCase()).toBe(
    '0028 0000 00 FF 0036EEFD 0126061F C1C4C1E2 D7C1E87BF0F14040 C1F1 000C 000B 0000 0002 00000200'.replaceAll(' ', ''),
  );
});

test.each([
  ['X.ts', 'enum Code { Zero = 4 }\nexport default (): number => Code.Zero;'],
  ['X.mjs', 'const code = await Promise.resolve(4);\nexport default () => code;'],
  ['x.js', 'module.exports = () => 4;'],
])('an exit can be %s, in the folder of --exits', (name, source) => {
  const files = { 'a.deck': 'REPORT SUMMARY-EXIT=(X,CL,N)\nSUM COMMANDS', [`lib/${name}`]: source };
  expect(parseLines(run('a.deck', files, '--exits', 'lib').stdout)).toMatchObject([{ values: { 'SUM(COMMANDS)': 1 } }]);
});

test.each([
  [{}, /The exit X of report REPORT01 is missing/],
  [{ 'X.ts': 'export default (' }, /X.ts cannot be loaded/],
  [{ 'X.ts': 'export const other = 1;' }, /no function as its default export/],
])('an exit that cannot run fails at the start: %#', (files, message) => {
  const { status, stdout, stderr } = run('a.deck', { 'a.deck': 'REPORT SUMMARY-EXIT=X\nSUM COMMANDS', ...files });
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
});

test('an exit that throws is reported with its stack, counted, and costs no summary', () => {
  const exit =
    'export default () => {\n  throw new Error("boom");\n};\nexport const flush = () => Promise.reject(new Error("late"));';
  const { status, stdout, stderr } = run('a.deck', {
    'a.deck': 'REPORT SUMMARY-EXIT=(X,CL,Y)\nSUM COMMANDS',
    'X.ts': exit,
  });
  expect(parseLines(stdout)).toMatchObject([{ values: { 'SUM(COMMANDS)': 4 } }]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/Exit X of report REPORT01 failed: Error: boom\n.*X\.ts:2.*failed 3 times/s),
  ]);
});

test('a summary exit that is async gets one warning', () => {
  const deck = 'REPORT SUMMARY-EXIT=SLOW\nDISPLAY TPUSERID\nSUM COMMANDS';
  const { stderr } = run('a.deck', { 'a.deck': deck, 'SLOW.mjs': 'export default async () => 4;' });
  expect(stderr).toBe('warning: Exit SLOW of report REPORT01 is async, so what it returns can zero no entry.\n');
});
