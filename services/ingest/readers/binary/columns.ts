import { ABSENT, type CommandBatch, type TextColumn } from '../../../../core/batch/batch.ts';
import { isNumeric, RAW } from '../../../../core/fields/field.ts';
import { hexOf } from '../../../../core/text/values.ts';
import { BufferColumns } from './buffer-columns.ts';
import type { Frames } from './framer.ts';
import type { FieldLayout } from './layout.ts';
import { readNumbers } from './numbers.ts';
import { redacted } from './redaction.ts';
import type { RecordShape } from './shape.ts';
import { TextReader } from './text-reader.ts';

export function recordOf({ view, starts, ends }: Frames, row: number): Buffer {
  return Buffer.from(view.buffer, view.byteOffset + starts[row], ends[row] - starts[row]);
}

/** Decodes the wanted fields of framed records, one column at a time. CMD and DBID are left to the reader. */
export class Columns {
  private readonly numbers: [string, FieldLayout][];
  private readonly texts: [string, FieldLayout, TextReader][];
  private readonly buffers: BufferColumns | undefined;
  private readonly warned = new Set<string>();

  constructor(
    private readonly shape: RecordShape,
    private readonly wanted: ReadonlySet<string>,
    private readonly warn: (message: string) => void,
  ) {
    const { layout, charset, buffers } = shape;
    const fields = [...layout.fields].filter(([name]) => wanted.has(name) && name !== 'CMD' && name !== 'DBID');
    this.numbers = fields.filter(([, field]) => isNumeric(field));
    this.texts = fields
      .filter(([, field]) => !isNumeric(field))
      .map(([name, field]) => [name, field, new TextReader(field.kind === 'text' ? charset : undefined)]);
    const isLogged = (name: string) =>
      layout.buffers?.kind !== 'prefixed' || layout.buffers.order.includes(name.slice(0, 2));
    const needed = [...wanted].filter((name) => !layout.fields.has(name) && isLogged(name));
    this.buffers = buffers && new BufferColumns(buffers, charset, new Set(needed));
  }

  decode(frames: Frames): Pick<CommandBatch, 'numbers'> & { texts: Map<string, TextColumn> } {
    const { view, starts } = frames;
    const numbers = new Map(this.numbers.map(([name, field]) => [name, this.readNumbers(frames, name, field)]));
    const texts = new Map(
      this.texts.map(([name, { at, length }, reader]) => [name, reader.readColumn(view, starts, at, length)]),
    );
    this.buffers?.decode(frames, numbers, texts);
    if (this.wanted.has(RAW.name)) texts.set(RAW.name, this.readRaw(frames));
    return { numbers, texts };
  }

  readNumbers({ view, starts, offset }: Frames, name: string, field: FieldLayout): Float64Array {
    const column = new Float64Array(starts.length);
    readNumbers(column, view, starts, field, this.shape.layout.littleEndian);
    if (field.callTypeAt !== undefined) splitFileNumbers(column, view, starts, field.callTypeAt, name);
    if (field.type === 'binary' && 256 ** field.length * field.unit[0] <= 2 ** 53) return column;
    for (let row = 0; row < column.length; row++) {
      if (column[row] <= Number.MAX_SAFE_INTEGER) continue;
      column[row] = ABSENT;
      if (this.warned.has(name)) continue;
      this.warned.add(name);
      this.warn(`${name} is no number, or too large, first at byte ${offset + starts[row]}. It counts as absent.`);
    }
    return column;
  }

  private readRaw(frames: Frames): TextColumn {
    const dictionary = [''];
    const codes = frames.starts.map(
      (_, row) => dictionary.push(hexOf(redacted(recordOf(frames, row), this.shape, this.wanted))) - 1,
    );
    return { codes, dictionary };
  }
}

/** With call type 0, an ACB's file number is one byte of DBID and one of FILE. */
function splitFileNumbers(column: Float64Array, view: DataView, starts: Int32Array, typeAt: number, name: string) {
  const isFile = name === 'FILE';
  for (let row = 0; row < column.length; row++) {
    if (view.getUint8(starts[row] + typeAt) === 0) column[row] = isFile ? column[row] & 0xff : column[row] >> 8;
    else if (!isFile) column[row] = 0;
  }
}
