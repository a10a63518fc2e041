import { decodeUnmarked } from '../../../../core/text/encoding.ts';
import { DAY, MILLISECOND, MINUTE, SECOND } from '../../../../core/time/micros.ts';
import type { DateOrder, WrittenTime } from '../../../../core/time/parse.ts';
import { type Bytes, COMMA, Expected, isDigit, POINT, ZERO } from './bytes.ts';
import { POWERS_OF_TEN, quickWhole, UNUSUAL } from './numbers.ts';

const AROUND_SECONDS = /^(.*?\d:\d\d:)[0-5]\d(?:[.,]\d{1,12})?(?![:\d])(.*)$/s;
const NOTHING = new Expected(Buffer.alloc(0));
const LONGEST_CELL = 200;

/**
 * A column that holds a date, a time or both. Whatever their spelling, most cells differ from the last only in the
 * seconds, so it remembers the bytes around those and what they meant. A part that the cell lacks is NaN.
 */
export class TimeCell {
  /** This record has the cell. */
  given = false;
  /** The cell as it was last read in full. */
  text = '';
  written: WrittenTime | undefined;
  date = Number.NaN;
  timeOfDay = Number.NaN;
  offset = Number.NaN;

  /** What is remembered: nothing, a whole cell, all but the seconds, or a count since 1970. */
  private form: 'none' | 'whole' | 'minute' | 'count' = 'none';
  private before = NOTHING;
  private after = NOTHING;
  private minute = Number.NaN;

  constructor(private readonly parse: (text: string, order?: DateOrder) => WrittenTime | undefined) {}

  set(input: Bytes, start: number, end: number, order: DateOrder | undefined): void {
    this.given = true;
    if (this.form === 'minute' ? this.setSeconds(input, start, end) : this.setOther(input, start, end)) return;
    this.setInFull(input.buffer.subarray(start, Math.min(end, start + LONGEST_CELL)), order);
  }

  private setSeconds({ buffer, view }: Bytes, start: number, end: number): boolean {
    const at = start + this.before.length;
    const stop = end - this.after.length;
    if (at + 2 > stop || !this.before.standsAt(view, start) || !this.after.standsAt(view, stop)) return false;
    const seconds = (buffer[at] - ZERO) * 10 + buffer[at + 1] - ZERO;
    const micros = fractionAt(buffer, at + 2, stop);
    if (!isDigit(buffer[at]) || !isDigit(buffer[at + 1]) || seconds > 59 || micros === UNUSUAL) return false;
    this.timeOfDay = this.minute + (seconds * SECOND + micros);
    return true;
  }

  private setOther({ buffer, view }: Bytes, start: number, end: number): boolean {
    if (this.form === 'whole') return end - start === this.before.length && this.before.standsAt(view, start);
    // Seconds with at most six decimals, milliseconds or microseconds, from 2001 to 2255.
    const length = end - start;
    if (this.form === 'none' || length < 10 || length > 17 || buffer[start] === ZERO) return false;
    const seconds = quickWhole(buffer, start, start + 10);
    const plain = (length === 13 || length === 16) && isDigit(buffer[start + 10]);
    const rest = plain ? quickWhole(buffer, start + 10, end) : fractionAt(buffer, start + 10, end);
    if (seconds === UNUSUAL || rest === UNUSUAL || seconds > 9e9) return false;
    const time = seconds * SECOND + (plain && length === 13 ? rest * MILLISECOND : rest);
    this.date = Math.floor(seconds / (DAY / SECOND)) * DAY;
    this.timeOfDay = time - this.date;
    return true;
  }

  private setInFull(bytes: Buffer, order: DateOrder | undefined): void {
    this.text = decodeUnmarked(bytes).trim();
    this.given = this.text !== '';
    this.written = this.parse(this.text, order);
    this.date = this.written?.date ?? Number.NaN;
    this.timeOfDay = this.written?.timeOfDay ?? Number.NaN;
    this.offset = this.written?.offset ?? Number.NaN;
    this.form = 'none';
    if (this.written && !this.written.ambiguous) this.remember(bytes);
  }

  private remember(bytes: Buffer): void {
    const around = AROUND_SECONDS.exec(bytes.toString('latin1'));
    if (around) {
      this.form = 'minute';
      this.before = new Expected(Buffer.from(around[1], 'latin1'));
      this.after = new Expected(Buffer.from(around[2], 'latin1'));
      this.minute = this.timeOfDay - (this.timeOfDay % MINUTE);
    } else if (this.offset === 0 && /^[\d.]+$/.test(this.text)) {
      this.form = 'count';
    } else {
      this.form = 'whole';
      this.before = new Expected(bytes);
    }
  }
}

/** Microseconds, for nothing or for a decimal mark and digits. */
function fractionAt(bytes: Buffer, start: number, end: number): number {
  if (start === end) return 0;
  const digits = end - start - 1;
  if (digits < 1 || digits > 12 || (bytes[start] !== POINT && bytes[start] !== COMMA)) return UNUSUAL;
  let micros = 0;
  for (let at = start + 1; at < end; at++) {
    if (!isDigit(bytes[at])) return UNUSUAL;
    if (at <= start + 6) micros = micros * 10 + (bytes[at] - ZERO);
  }
  return digits < 6 ? micros * POWERS_OF_TEN[6 - digits] : micros;
}
