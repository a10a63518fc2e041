import { BLANK, type Bytes, bytesEqual, controlBytes, countOf, firstOf, isLineEnd, QUOTE } from '../text/bytes.ts';
import type { Row } from '../text/row.ts';
import type { Slot } from '../text/slots.ts';

/** In place of a position: this line is not for the scanner. */
export const UNUSUAL_LINE = -1;

const QUOTES = QUOTE * 0x01010101;

/** Passes `skip` cells, then reads one. */
interface Step {
  skip: number;
  slot: Slot;
}

/**
 * Reads the usual line quickly: one with the header's number of cells, no control characters, and quotes only around
 * whole cells. It gives the same values as `splitCells`, which has the last word on every other line.
 */
export class LineScanner {
  private readonly steps: Step[] = [];
  /** The unused cells at the end of a line. */
  private readonly tail: number;
  private readonly delimiters: number;
  private doubledQuote = false;

  constructor(
    slots: Slot[],
    private readonly delimiter: number,
    private readonly row: Row,
  ) {
    let skip = 0;
    for (const slot of slots) {
      if (slot.role !== 'unused') this.steps.push({ skip, slot });
      skip = slot.role === 'unused' ? skip + 1 : 0;
    }
    this.tail = skip;
    this.delimiters = Math.imul(delimiter, 0x01010101);
  }

  /** Sets the row and returns where the line ends. A line end must follow `start`, and three more bytes after it. */
  scan(input: Bytes, start: number): number {
    const { buffer } = input;
    const { steps, delimiter } = this;
    let end = start - 1;
    for (let index = 0; index < steps.length; index++) {
      const { skip, slot } = steps[index];
      if (index > 0 && buffer[end] !== delimiter) return UNUSUAL_LINE;
      if (skip > 0) {
        end = this.endOfCells(input, end + 1, skip);
        if (end < 0 || buffer[end] !== delimiter) return UNUSUAL_LINE;
      }
      let from = end + 1;
      this.doubledQuote = false;
      end = this.endOfCells(input, from, 1);
      if (end < 0 || this.doubledQuote) return UNUSUAL_LINE;
      let to = end;
      if (buffer[from] === QUOTE) {
        from++;
        to--;
      } else {
        while (buffer[from] === BLANK) from++;
        while (to > from && buffer[to - 1] === BLANK) to--;
      }
      this.row.set(slot, input, from, to);
    }
    if (this.tail > 0) end = buffer[end] === delimiter ? this.endOfCells(input, end + 1, this.tail) : UNUSUAL_LINE;
    return end >= 0 && isLineEnd(buffer[end]) ? end : UNUSUAL_LINE;
  }

  /** Where the last of `count` cells ends, at a delimiter or a control character. It looks at four bytes at a time. */
  private endOfCells(input: Bytes, start: number, count: number): number {
    const { buffer, view } = input;
    let left = count;
    let at = start;
    for (;;) {
      const word = view.getInt32(at);
      let delimiters = bytesEqual(word, this.delimiters);
      const stops = (controlBytes(word) & ~delimiters) | bytesEqual(word, QUOTES);
      if (stops !== 0) delimiters &= ~(-1 >>> Math.clz32(stops));
      const found = countOf(delimiters);
      if (found >= left) {
        for (; left > 1; left--) delimiters ^= 0x80000000 >>> Math.clz32(delimiters);
        return at + firstOf(delimiters);
      }
      left -= found;
      if (stops === 0) {
        at += 4;
        continue;
      }
      at += firstOf(stops);
      if (buffer[at] !== QUOTE) return left === 1 ? at : UNUSUAL_LINE;
      if (at > start && buffer[at - 1] !== this.delimiter) return UNUSUAL_LINE;
      at = this.endOfQuoted(input, at + 1);
      if (at < 0 || !(buffer[at] === this.delimiter || isLineEnd(buffer[at]))) return UNUSUAL_LINE;
    }
  }

  /** The position after the closing quote. */
  private endOfQuoted({ buffer, view }: Bytes, start: number): number {
    for (let at = start; ; ) {
      const word = view.getInt32(at);
      const stops = controlBytes(word) | bytesEqual(word, QUOTES);
      at += firstOf(stops);
      if (stops === 0) continue;
      if (buffer[at] !== QUOTE) return UNUSUAL_LINE;
      if (buffer[at + 1] !== QUOTE) return at + 1;
      this.doubledQuote = true;
      at += 2;
    }
  }
}
