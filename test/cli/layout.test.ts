import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { CONTRACT_LAYOUT, ebcdic, mainframe, PASSWORD, someCommands } from '../support/binary-log.ts';
import { adascope, parseLines, scratch } from '../support/cli.ts';

const RECORDS = someCommands(100).map((c) => mainframe.command(c));
const DECK = 'REPORT NAME=A\nDISPLAY JOBNAME\nSUM COMMANDS\n';

test('from a zipped, blocked log to a report', () => {
  const cwd = scratch({ clog: gzipSync(mainframe.blocks(RECORDS, 1000, { span: true })), 'a.deck': DECK });
  const guessed = adascope(['layout', 'guess', 'clog'], { cwd });
  expect(guessed).toMatchObject({ status: 0, stderr: '', stdout: expect.stringContaining('reads 100 commands') });
  expect(guessed.stdout).toMatch(/# 2026-03-02T10:00:00Z +12 +L3 +11 +0 +0.000016 +CICSPROD +AA,AB\./);
  writeFileSync(join(cwd, 'site.yaml'), guessed.stdout);
  const { stdout } = adascope(['report', '-r', 'a.deck', '--layout', 'site.yaml', 'clog', '--output', 'json'], { cwd });
  expect(parseLines(stdout).map(({ keys, values }) => `${keys.JOBNAME} ${values['SUM(COMMANDS)']}`)).toEqual([
    'BATCH7 32',
    'CICSPROD 34',
    'PAY#01 34',
  ]);
});

test.each([
  ['no RDWs', RECORDS.map((record) => record.subarray(4)), /^error: stdin: .*quote site rdw.*\n$/, /^$/],
  [
    'no clock',
    RECORDS.map((record) => Buffer.from(record).fill(0, 8, 16)),
    /No column reads as a clock/,
    /acbx: { at: 64 }/,
  ],
])('a log with %s fails with a message', (_, records, stderr, stdout) => {
  expect(adascope(['layout', 'guess', '-'], { input: Buffer.concat(records) })).toEqual({
    status: 1,
    stderr: expect.stringMatching(stderr),
    stdout: expect.stringMatching(stdout),
  });
});

test('damage is counted, and neither the rejects file nor an exit gets the password', () => {
  const cwd = scratch({
    clog: Buffer.concat([RECORDS[0], mainframe.command({ CMD: 'OP', time: 0 }), RECORDS[1].subarray(9), RECORDS[2]]),
    'site.yaml': CONTRACT_LAYOUT,
    'a.deck': 'REPORT NAME=A,TYPE=DETAIL,REPORT-EXIT=RAW\nDISPLAY CMD,ADDIT3\n',
    'RAW.mjs': "export default ({ raw }) => console.error('raw', Buffer.from(raw).toString('hex').toUpperCase());",
  });
  const { status, stderr, stdout } = adascope(['report', '-r', 'a.deck', '--layout', 'site.yaml', 'clog'], { cwd });
  const rejects = readFileSync(join(cwd, 'rejects.jsonl'), 'utf8');
  expect([status, stderr.match(/^raw .*C6F200C0/gm).length]).toEqual([1, 2]);
  expect(stderr).toContain('2 records rejected and 2 commands read');
  expect(parseLines(rejects).map(({ place }) => place)).toEqual(['byte 310', 'byte 566']);
  expect(stdout + stderr + rejects).not.toContain(ebcdic(PASSWORD).toString('hex').toUpperCase());
});
