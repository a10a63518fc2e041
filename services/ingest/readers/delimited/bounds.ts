import { endianness } from 'node:os';
import { BOUNDS_WASM } from './bounds-wasm.ts';

const PAGE_BYTES = 64 * 1024;
/** Memory holds the results in its first page, and the text after that. */
const TEXT_ADDRESS = PAGE_BYTES;
const MOST_CELLS = PAGE_BYTES / 4 - 3;
const BLOCK_BYTES = 64;

interface Exports {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  findBounds(text: number, start: number, delimiter: number, cells: number, needed: number): number;
}

declare const WebAssembly: {
  Module: new (code: Buffer) => object;
  Instance: new (module: object) => { exports: Exports };
};

/** Finds the cells of lines with bounds.wat. */
export class BoundsFinder {
  private static shared: BoundsFinder | null | undefined;
  /** Word 0 tells of a doubled quote. Cell n lies between the positions in words n + 1 and n + 2. */
  words = new Int32Array(0);
  private loaded: object | undefined;

  /**
   * One serves all readers, since each reserves gigabytes of address space. Undefined where WebAssembly or its vector
   * instructions are not to be had, or for more cells than it has room for.
   */
  static forCells(cells: number): BoundsFinder | undefined {
    if (BoundsFinder.shared === undefined) {
      try {
        const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(BOUNDS_WASM, 'base64')));
        BoundsFinder.shared = endianness() === 'LE' ? new BoundsFinder(exports.memory, exports.findBounds) : null;
      } catch {
        BoundsFinder.shared = null;
      }
    }
    return (cells <= MOST_CELLS && BoundsFinder.shared) || undefined;
  }

  private constructor(
    private readonly memory: Exports['memory'],
    private readonly findBounds: Exports['findBounds'],
  ) {}

  /** Returns the position of the control character that ends the line, or -1 for a line of another shape. */
  find(input: { buffer: Buffer }, start: number, delimiter: number, cells: number, needed: number): number {
    if (input !== this.loaded) this.load(input);
    return this.findBounds(TEXT_ADDRESS, start, delimiter, cells, needed);
  }

  private load(input: { buffer: Buffer }): void {
    const { memory } = this;
    const end = TEXT_ADDRESS + input.buffer.length;
    const lacking = end + 1 + BLOCK_BYTES - memory.buffer.byteLength;
    if (lacking > 0) {
      memory.grow(Math.ceil(lacking / PAGE_BYTES));
      this.words = new Int32Array(memory.buffer, 0, PAGE_BYTES / 4);
    }
    const bytes = new Uint8Array(memory.buffer);
    bytes.set(input.buffer, TEXT_ADDRESS);
    bytes[end] = 0;
    this.loaded = input;
  }
}
