export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const BLANK = 0x20;
export const QUOTE = 0x22;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;

/** Bytes, and a view that reads them a word at a time. */
export class Bytes {
  readonly view: DataView;

  constructor(readonly buffer: Buffer) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }
}

export function isDigit(byte: number): boolean {
  return (byte - ZERO) >>> 0 < 10;
}

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** `e` or `E`. */
export function isExponentMark(byte: number): boolean {
  return (byte | 0x20) === 0x65;
}

// Four bytes are tested at once. A result has the top bit of each byte that passed, and no other bit.

/** `fourfold` is the byte to look for, times 0x01010101. */
export function bytesEqual(word: number, fourfold: number): number {
  const difference = word ^ fourfold;
  return ~(((difference & 0x7f7f7f7f) + 0x7f7f7f7f) | 0 | difference | 0x7f7f7f7f);
}

export function controlBytes(word: number): number {
  return ~(((word & 0x7f7f7f7f) + 0x60606060) | 0 | word | 0x7f7f7f7f);
}

export function countOf(passed: number): number {
  return Math.imul(passed >>> 7, 0x01010101) >>> 24;
}

/** Which byte passed first, in a word that was read big-endian. */
export function firstOf(passed: number): number {
  return Math.clz32(passed) >> 3;
}

/** A run of bytes that the input is expected to repeat. */
export class Expected {
  readonly length: number;
  /** The last word may overlap the one before it. Under four bytes, each byte is an item. */
  private readonly words: Int32Array;

  constructor(bytes: Buffer) {
    const { length } = bytes;
    this.length = length;
    this.words = Int32Array.from(length < 4 ? bytes : []);
    if (length < 4) return;
    this.words = Int32Array.from({ length: Math.ceil(length / 4) }, (_, index) =>
      bytes.readInt32LE(Math.min(4 * index, length - 4)),
    );
  }

  /** The caller sees to it that `length` bytes follow `start`. */
  standsAt(view: DataView, start: number): boolean {
    const { words, length } = this;
    if (length < 4) {
      for (let index = 0; index < length; index++) if (view.getUint8(start + index) !== words[index]) return false;
      return true;
    }
    const last = (length - 1) >> 2;
    for (let index = 0; index < last; index++)
      if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
    return view.getInt32(start + length - 4, true) === words[last];
  }
}
