import type { TextColumn } from '../../../../core/batch/batch.ts';
import { BATCH_ROWS } from '../../../../core/batch/builder.ts';
import { TextColumnBuilder } from '../../../../core/batch/text-column-builder.ts';
import { hexOf, withoutPadding } from '../../../../core/text/values.ts';
import type { Charset } from './charset.ts';

/** One column of text or, with no charset, of bytes. Each distinct value is decoded once. */
export class TextReader {
  readonly isText: boolean;
  readonly decode: (bytes: Buffer) => string;
  private readonly builder = new TextColumnBuilder(BATCH_ROWS, { characters: 0 });

  constructor(charset: Charset | undefined) {
    this.isText = charset !== undefined;
    this.decode = charset ? (bytes) => withoutPadding(charset.decode(bytes)) : hexOf;
  }

  read(row: number, view: DataView, start: number, end: number): void {
    if (end > start) this.builder.setBytes(row, view, start, end, this.decode);
  }

  set(row: number, text: string): void {
    this.builder.set(row, text);
  }

  /** A field that stands at the same place in each record. */
  readColumn(view: DataView, starts: Int32Array, at: number, length: number): TextColumn {
    const { builder, decode } = this;
    for (let row = 0; row < starts.length; row++) {
      builder.setBytes(row, view, starts[row] + at, starts[row] + at + length, decode);
    }
    return this.finish(starts.length);
  }

  /** Hands over the rows written so far, and starts again at row 0. */
  finish(count: number): TextColumn {
    const column = { codes: this.builder.codes.slice(0, count), dictionary: this.builder.dictionary };
    this.builder.reset(count);
    return column;
  }
}
