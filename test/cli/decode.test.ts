import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adascope, fixture, parseLines, scratch } from '../support/cli.ts';

const read = (name) => readFileSync(fixture(`conformance/${name}`), 'utf8');
const RECORDS = read('BYFILE.sum.hex')
  .trim()
  .split('\n')
  .map((hex) => Buffer.from(hex, 'hex'));
const EXPECTED = parseLines(read('BYFILE.jsonl')).map((line) => ({ ...line, reason: null }));

function decode(pieces, deck = read('byfile.deck')) {
  const cwd = scratch({ 'a.deck': deck, 'BYFILE.sum': Buffer.concat(pieces) });
  const { stdout, ...rest } = adascope(['decode', '-r', 'a.deck', 'BYFILE.sum', '--output', 'json'], { cwd });
  return { lines: parseLines(stdout), ...rest };
}

test('records read back as their values and header', () => {
  const header = { started: '2026-03-02T06:30:15Z', version: '4.3.2', cpuid: 'PRODLPAR', dbidLabel: 'DB012' };
  expect(decode(RECORDS).lines).toEqual(EXPECTED.map((line) => ({ ...line, ...header })));
});

test('blocked records read too, and the file name picks the report', () => {
  const blocks = RECORDS.flatMap((record, at) => (at % 2 ? [record] : [Buffer.from('00f00000', 'hex'), record]));
  expect(decode(blocks, `REPORT\nSUM IOS\n${read('byfile.deck')}`).lines).toMatchObject(EXPECTED);
});

test('a length that does not fit is told by how much, with the assumed lengths', () => {
  const { status, stderr } = decode(RECORDS, read('byfile.deck').replace('FILE,CMD', 'FILE,NATPROG'));
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /record 1 at byte 0: the record has 118 bytes, 6 fewer than the 124 .* assumed: NATPROG \(8\)\. FIELD/,
  );
});

test.each([
  ['a cut file', [...RECORDS.slice(0, 2), RECORDS[2].subarray(0, 70)], 2, /record 3 at byte 236: the file ends inside/],
  ['no length fields', RECORDS.map((record) => record.subarray(4)), 0, /SITE RDW/],
  ['another kind of file', [Buffer.alloc(500, 'text ')], 0, /not a summary record/],
])('%s is named, and what came before is printed', (_, pieces, good, message) => {
  expect(decode(pieces)).toEqual({
    status: 1,
    lines: expect.objectContaining({ length: good }),
    stderr: expect.stringMatching(message),
  });
});
