import type { TextColumn } from '../../../../core/batch/batch.ts';
import { BUFFERS } from '../../../../core/fields/field.ts';
import type { BufferWalker } from './buffer-walker.ts';
import type { Charset } from './charset.ts';
import type { Frames } from './framer.ts';
import { TextReader } from './text-reader.ts';

interface WantedBuffer {
  name: string;
  kind: number;
  content: TextReader | undefined;
  measured: boolean;
}

/** Decodes the wanted buffers, and their lengths, in one walk over each record. */
export class BufferColumns {
  private readonly wanted: WantedBuffer[];

  /** `needed` has the buffers and lengths that are wanted, and that no fixed field gives. */
  constructor(
    private readonly walker: BufferWalker,
    charset: Charset,
    needed: ReadonlySet<string>,
  ) {
    this.wanted = BUFFERS.map((name, kind) => ({
      name,
      kind,
      content: needed.has(name) ? new TextReader(name === 'FB' || name === 'SB' ? charset : undefined) : undefined,
      measured: needed.has(`${name}L`),
    })).filter(({ content, measured }) => content || measured);
  }

  decode({ view, starts, ends }: Frames, numbers: Map<string, Float64Array>, texts: Map<string, TextColumn>): void {
    const { walker, wanted } = this;
    if (wanted.length === 0) return;
    const lengths = wanted.map(({ measured }) => (measured ? new Float64Array(starts.length) : undefined));
    for (let row = 0; row < starts.length; row++) {
      walker.walk(view, starts[row], ends[row]);
      for (let index = 0; index < wanted.length; index++) this.take(wanted[index], lengths[index], row, view);
    }
    for (const [index, { name, content }] of wanted.entries()) {
      if (content) texts.set(name, content.finish(starts.length));
      if (lengths[index]) numbers.set(`${name}L`, lengths[index]);
    }
  }

  private take(buffer: WantedBuffer, lengths: Float64Array | undefined, row: number, view: DataView): void {
    const { count, kinds, starts, ends, sizes } = this.walker;
    let found = 0;
    let last = 0;
    for (let index = 0; index < count; index++) {
      if (kinds[index] !== buffer.kind) continue;
      if (lengths) lengths[row] = Math.min(lengths[row] + sizes[index], Number.MAX_SAFE_INTEGER);
      found++;
      last = index;
    }
    if (found === 1) buffer.content?.read(row, view, starts[last], ends[last]);
    else if (found > 1) buffer.content?.set(row, this.joined(buffer, buffer.content, view));
  }

  /** Several buffers of one kind. Text ones each end at their period and stand on a line of their own. */
  private joined({ kind }: WantedBuffer, content: TextReader, view: DataView): string {
    const { count, kinds, starts, ends } = this.walker;
    const parts: string[] = [];
    for (let index = 0; index < count; index++) {
      if (kinds[index] !== kind) continue;
      parts.push(
        content.decode(Buffer.from(view.buffer, view.byteOffset + starts[index], ends[index] - starts[index])),
      );
    }
    return content.isText ? parts.filter(Boolean).map(upToPeriod).join('\n') : parts.join('');
  }
}

/** What follows the first period outside apostrophes is left over from an earlier call. */
function upToPeriod(text: string): string {
  let inQuotes = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "'") inQuotes = !inQuotes;
    else if (text[at] === '.' && !inQuotes) return text.slice(0, at + 1);
  }
  return text;
}
