import { ASCII, type Bytes } from '../text/bytes.ts';
import type { Row } from '../text/row.ts';
import type { Slot } from '../text/slots.ts';
import { BoundsFinder } from './bounds.ts';

const { BLANK, CR, LF, QUOTE } = ASCII;

/**
 * Reads the usual line quickly: one with the header's number of cells, no control characters, and quotes only around
 * whole cells. It gives the same values as `splitCells`, which has the last word on every other line.
 */
export class LineScanner {
  private readonly usedSlots: Slot[];
  private readonly usedCells: number[];
  private readonly finder: BoundsFinder | undefined;

  constructor(
    private readonly slots: Slot[],
    private readonly delimiter: number,
    private readonly row: Row,
  ) {
    this.usedCells = [...slots.keys()].filter((cell) => slots[cell].role !== 'unused');
    this.usedSlots = this.usedCells.map((cell) => slots[cell]);
    this.finder = BoundsFinder.forCells(slots.length);
  }

  /** Sets the row and returns where the line ends, or -1 for a line that is not of the usual kind. */
  scan(input: Bytes, start: number): number {
    const { finder, usedCells, usedSlots, row } = this;
    if (!finder) return -1;
    const { buffer } = input;
    const end = finder.find(input, start, this.delimiter, this.slots.length, usedCells[usedCells.length - 1] + 1);
    if (end < 0 || end === buffer.length || (buffer[end] !== LF && buffer[end] !== CR)) return -1;
    const { words } = finder;
    for (let index = 0; index < usedSlots.length; index++) {
      const cell = usedCells[index];
      let from = words[cell + 1] + 1;
      let to = words[cell + 2];
      if (from === to) continue;
      if (buffer[from] === QUOTE) {
        from++;
        to--;
        if (words[0] && buffer.subarray(from, to).includes(QUOTE)) return -1;
      } else if (buffer[from] === BLANK || buffer[to - 1] === BLANK) {
        while (buffer[from] === BLANK) from++;
        while (to > from && buffer[to - 1] === BLANK) to--;
      }
      row.set(usedSlots[index], input, from, to);
    }
    return end;
  }
}
