import { ASCII, type Bytes } from '../text/bytes.ts';
import type { Row } from '../text/row.ts';
import type { Slot } from '../text/slots.ts';

const { BLANK, CR, LF, QUOTE } = ASCII;

/** How far past the end of a line the scanner may look. */
export const LOOKAHEAD_BYTES = 32;

/**
 * Reads the usual line quickly: one with the header's number of cells, no control characters, and quotes only around
 * whole cells. It gives the same values as `splitCells`, which has the last word on every other line.
 */
export class LineScanner {
  private readonly usedSlots: Slot[];
  private readonly usedCells: Int32Array;
  /** Cell n lies between bounds n and n + 1, which are delimiters or the ends of the line. */
  private readonly bounds: Int32Array;
  private doubledQuote = false;

  constructor(
    slots: Slot[],
    private readonly delimiter: number,
    private readonly row: Row,
  ) {
    this.usedCells = Int32Array.from([...slots.keys()].filter((cell) => slots[cell].role !== 'unused'));
    this.usedSlots = Array.from(this.usedCells, (cell) => slots[cell]);
    this.bounds = new Int32Array(slots.length + 1);
  }

  /** Sets the row and returns where the line ends, or -1 for a line that is not of the usual kind. */
  scan(input: Bytes, start: number): number {
    const end = this.findBounds(input, start);
    if (end < 0) return end;
    const { buffer } = input;
    const { bounds, usedCells, usedSlots, row } = this;
    for (let index = 0; index < usedSlots.length; index++) {
      const cell = usedCells[index];
      let from = bounds[cell] + 1;
      let to = bounds[cell + 1];
      if (from === to) continue;
      if (buffer[from] === QUOTE) {
        from++;
        to--;
        if (this.doubledQuote && buffer.subarray(from, to).includes(QUOTE)) return -1;
      } else if (buffer[from] === BLANK || buffer[to - 1] === BLANK) {
        while (buffer[from] === BLANK) from++;
        while (to > from && buffer[to - 1] === BLANK) to--;
      }
      row.set(usedSlots[index], input, from, to);
    }
    return end;
  }

  /** Marks the bytes that matter in 32 at a time, then visits only those. */
  private findBounds({ buffer, view }: Bytes, start: number): number {
    const { bounds, delimiter } = this;
    const delimiters = Math.imul(delimiter, 0x01010101);
    const cells = bounds.length - 1;
    let found = 1;
    let quoted = false;
    let closedAt = -2;
    bounds[0] = start - 1;
    this.doubledQuote = false;
    for (let block = start; ; block += 32) {
      for (let marks = markBlock(view, block, delimiters); marks !== 0; marks &= marks - 1) {
        const at = (block + 31 - Math.clz32(marks & -marks)) | 0;
        const byte = buffer[at];
        if (byte === delimiter) {
          if (quoted) continue;
          if (found === cells) return -1;
          bounds[found++] = at;
        } else if (byte !== QUOTE) {
          bounds[found] = at;
          return !quoted && found === cells && (byte === LF || byte === CR) ? at : -1;
        } else if (quoted) {
          const next = buffer[at + 1];
          if (next !== delimiter && next !== QUOTE && next !== LF && next !== CR) return -1;
          quoted = false;
          closedAt = at;
        } else {
          if (at === closedAt + 1) this.doubledQuote = true;
          else if (at !== bounds[found - 1] + 1) return -1;
          quoted = true;
        }
      }
    }
  }
}

/** Bit n is set if byte n is the delimiter, a quote or a control character. Written out, as V8 unrolls no loop. */
const markBlock = (view: DataView, at: number, delimiters: number): number =>
  markEight(view, at, delimiters) |
  (markEight(view, at + 8, delimiters) << 8) |
  (markEight(view, at + 16, delimiters) << 16) |
  (markEight(view, at + 24, delimiters) << 24);

/** The product gathers the eight scattered bits in its top byte. */
const markEight = (view: DataView, at: number, delimiters: number): number => {
  const low = markWord(view.getInt32(at, true), delimiters);
  const high = markWord(view.getInt32(at + 4, true), delimiters);
  return Math.imul((low >>> 7) | (high >>> 3), 0x01020408) >>> 24;
};

/**
 * Sets the top bit of each byte that matters. Each sum carries into that bit unless the byte is what it looks for:
 * the first the delimiter, the second a byte up to the blank, once the quote and the blank have changed places.
 */
const markWord = (word: number, delimiters: number): number => {
  const ascii = word & 0x7f7f7f7f;
  return ~((((ascii ^ delimiters) + 0x7f7f7f7f) & ((ascii ^ 0x02020202) + 0x5f5f5f5f)) | word) & 0x80808080;
};
