// Numbers and clocks in a record.
import { ABSENT } from '../../../../core/batch/batch.ts';
import { microsOfStoreClock } from '../../../../core/time/store-clock.ts';
import { type ClockLayout, type NumberLayout, STORE_CLOCK_UNITS } from './layout.ts';

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Exact up to 2^53. */
export function readUnsigned(view: DataView, at: number, length: number, littleEndian: boolean): number {
  if (length === 2) return view.getUint16(at, littleEndian);
  if (length === 4) return view.getUint32(at, littleEndian);
  if (length === 8) return highWord(view, at, littleEndian) * 2 ** 32 + lowWord(view, at, littleEndian);
  let value = 0;
  for (let byte = 0; byte < length; byte++) {
    value = value * 256 + view.getUint8(littleEndian ? at + length - 1 - byte : at + byte);
  }
  return value;
}

function highWord(view: DataView, at: number, littleEndian: boolean): number {
  return view.getUint32(littleEndian ? at + 4 : at, littleEndian);
}

function lowWord(view: DataView, at: number, littleEndian: boolean): number {
  return view.getUint32(littleEndian ? at : at + 4, littleEndian);
}

/** Microseconds since 1970, as the clock shows them, in the record at `start`. */
export function readClock(view: DataView, start: number, clock: ClockLayout, littleEndian: boolean): number {
  const at = start + clock.at;
  if (clock.type === 'unix') return readScaled(view, start, { ...clock, type: 'binary' }, littleEndian);
  if (clock.length === 8) return microsOfStoreClock(highWord(view, at, littleEndian), lowWord(view, at, littleEndian));
  if (clock.length === 4) return microsOfStoreClock(view.getUint32(at, littleEndian), 0);
  // The extended clock has one more byte in front.
  return microsOfStoreClock(view.getUint8(at) * 2 ** 32 + view.getUint32(at + 1), view.getUint32(at + 5));
}

/** Fills `column` from the records at `starts`. What is no number, or too large, is NaN or above 2^53 - 1. */
export function readNumbers(
  column: Float64Array,
  view: DataView,
  starts: Int32Array,
  field: NumberLayout,
  littleEndian: boolean,
): void {
  const { at, length, unit } = field;
  const [factor, steps] = unit;
  const count = column.length;
  const isCount = field.type === 'binary' && steps === 1;
  if (isCount && length === 2) {
    for (let row = 0; row < count; row++) column[row] = view.getUint16(starts[row] + at, littleEndian) * factor;
  } else if (isCount && length === 4) {
    for (let row = 0; row < count; row++) column[row] = view.getUint32(starts[row] + at, littleEndian) * factor;
  } else if (isCount) {
    for (let row = 0; row < count; row++)
      column[row] = readUnsigned(view, starts[row] + at, length, littleEndian) * factor;
  } else if (field.type === 'binary' && length === 8 && unit === STORE_CLOCK_UNITS) {
    for (let row = 0; row < count; row++) {
      const place = starts[row] + at;
      column[row] = highWord(view, place, littleEndian) * 2 ** 20 + (lowWord(view, place, littleEndian) >>> 12);
    }
  } else {
    for (let row = 0; row < count; row++) column[row] = readScaled(view, starts[row], field, littleEndian);
  }
}

function readScaled(view: DataView, start: number, field: NumberLayout, littleEndian: boolean): number {
  const [micros, steps] = field.unit;
  const at = start + field.at;
  const value =
    field.type === 'binary'
      ? readUnsigned(view, at, field.length, littleEndian)
      : readDecimal(view, at, field.length, field.type === 'packed');
  if (value === ABSENT) return ABSENT;
  if (field.type !== 'binary' || field.length !== 8) return Math.floor((value * micros) / steps);
  return Number((view.getBigUint64(at, littleEndian) * BigInt(micros)) / BigInt(steps));
}

const PADDING = [0x00, 0x20, 0x40];
/** The upper half of a digit in ASCII or EBCDIC, or of the last digit of a zoned number with a plus sign. */
const DIGIT_ZONES = [0x3, 0xf, 0xc];
const PLUS_SIGNS = [0xa, 0xc, 0xe, 0xf];

/** ABSENT for a field that is all padding. */
function readDecimal(view: DataView, at: number, length: number, packed: boolean): number {
  let value = 0;
  let blank = true;
  for (let index = 0; index < length; index++) {
    const byte = view.getUint8(at + index);
    const [high, low] = [byte >> 4, byte & 0xf];
    const isPadding = PADDING.includes(byte);
    blank &&= isPadding;
    if (!packed) value = isPadding ? value : DIGIT_ZONES.includes(high) ? withDigit(value, low) : Number.NaN;
    else if (index < length - 1) value = withDigit(withDigit(value, high), low);
    else value = PLUS_SIGNS.includes(low) ? withDigit(value, high) : Number.NaN;
  }
  return blank ? ABSENT : value;
}

function withDigit(value: number, digit: number): number {
  return digit <= 9 ? value * 10 + digit : Number.NaN;
}
