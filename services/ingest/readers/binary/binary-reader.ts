import { ABSENT, type TextColumn } from '../../../../core/batch/batch.ts';
import { UserError } from '../../../../core/errors.ts';
import { withoutPadding } from '../../../../core/text/values.ts';
import { Admission, type Refusal } from '../admission.ts';
import type { ReadEvents, ReadOptions, RecordReader } from '../reader.ts';
import { Columns, recordOf } from './columns.ts';
import { Framer, type FramerState, type Frames } from './framer.ts';
import type { BinaryLayout } from './layout.ts';
import { readClock } from './numbers.ts';
import { refusedRecordHex } from './redaction.ts';
import { RecordShape } from './shape.ts';

const STATE_VERSION = 1;

interface Saved {
  version: number;
  framer: FramerState;
  lastTime: number;
  skippedAny: boolean;
}

const NO_COMMAND: Refusal = { reason: 'no-command', message: 'The command code is blank.' };
const BAD_COMMAND: Refusal = { reason: 'bad-command', message: 'The command code is not text.' };
const [BLANK, INVALID] = [-1, -2];

/** Reads a binary log: frames a chunk, admits its commands, and decodes one batch for each database. */
export class BinaryReader implements RecordReader {
  private readonly shape: RecordShape;
  private readonly framer: Framer;
  private readonly columns: Columns;
  private readonly admission: Admission;
  private readonly commandNames = [''];
  /** By the two bytes of a command code: its index in `commandNames`, BLANK, INVALID, or 0 if not met yet. */
  private readonly commandCodes = new Int32Array(0x10000);
  private lastTime: number;
  private skippedAny: boolean;

  constructor(
    private readonly layout: BinaryLayout,
    private readonly options: ReadOptions,
    private readonly events: ReadEvents,
    saved?: unknown,
  ) {
    const state = structuredClone(saved) as Saved | undefined;
    if (state && state.version !== STATE_VERSION) {
      throw new UserError('Its saved place was not written by this release with a binary layout.');
    }
    const warn = (message: string) => events.warn(message);
    this.shape = new RecordShape(layout, layout.charset ?? options.codepage);
    this.columns = new Columns(this.shape, options.wanted, warn);
    this.admission = new Admission(options, events);
    this.lastTime = state?.lastTime ?? 0;
    this.skippedAny = state?.skippedAny ?? false;
    const skipped = (count: number) => {
      this.skippedAny = true;
      events.skipped(count);
    };
    const frameEvents = { commands: this.admit.bind(this), damage: this.reject.bind(this), skipped, warn };
    this.framer = new Framer(this.shape, frameEvents, state?.framer);
  }

  read(bytes: Buffer, offset: number, final: boolean): number {
    const done = this.framer.read(bytes, offset, final);
    if (final && this.skippedAny && !this.framer.state.metCommand) {
      this.events.warn('Every record was skipped, since none has the type that "only" in the layout asks for.');
    }
    return done;
  }

  /** Nothing waits: `read` emits all that it finds. */
  flush(): void {}

  save(): Saved {
    const { lastTime, skippedAny } = this;
    return { version: STATE_VERSION, framer: structuredClone(this.framer.state), lastTime, skippedAny };
  }

  private admit(frames: Frames): void {
    const { view, starts } = frames;
    const { admission, layout } = this;
    const count = starts.length;
    const times = new Float64Array(count);
    const codes = new Int32Array(count);
    const dbidField = layout.fields.get('DBID');
    const dbids = dbidField ? this.columns.readNumbers(frames, 'DBID', dbidField) : new Float64Array(count);
    let isUniform = true;
    for (let row = 0; row < count; row++) {
      const clock = readClock(view, starts[row], layout.clock, layout.littleEndian);
      const time = layout.clock.local ? this.timeOfLocal(clock) : clock;
      const code = this.commandCodeAt(view, starts[row] + this.shape.commandAt);
      // A caller that leaves the DBID at 0 names no database.
      const dbid = dbids[row] || ABSENT;
      const refusal = code > 0 ? admission.refusalOf(dbid, time) : code === BLANK ? NO_COMMAND : BAD_COMMAND;
      if (refusal) this.refuse(frames, row, refusal);
      times[row] = time;
      codes[row] = code;
      dbids[row] = refusal ? ABSENT : admission.databaseOf(dbid);
      isUniform &&= !refusal && dbids[row] === dbids[0];
    }
    if (isUniform) this.emit(dbids[0], frames, times, codes);
    else this.emitByDatabase(dbids, frames, times, codes);
  }

  private emitByDatabase(dbids: Float64Array, frames: Frames, times: Float64Array, codes: Int32Array): void {
    const rowsByDbid = new Map<number, number[]>();
    for (let row = 0; row < dbids.length; row++) {
      const rows = rowsByDbid.get(dbids[row]);
      if (rows) rows.push(row);
      else if (dbids[row] !== ABSENT) rowsByDbid.set(dbids[row], [row]);
    }
    for (const [dbid, rows] of rowsByDbid) {
      const pick = <T extends Int32Array | Float64Array>(from: T): T => {
        const picked = from.slice(0, rows.length) as T;
        for (let at = 0; at < rows.length; at++) picked[at] = from[rows[at]];
        return picked;
      };
      this.emit(dbid, { ...frames, starts: pick(frames.starts), ends: pick(frames.ends) }, pick(times), pick(codes));
    }
  }

  private emit(dbid: number, frames: Frames, time: Float64Array, codes: Int32Array): void {
    const { starts, offset } = frames;
    const position = new Float64Array(starts.length);
    for (let row = 0; row < starts.length; row++) position[row] = offset + starts[row];
    const { numbers, texts } = this.columns.decode(frames);
    texts.set('CMD', { codes, dictionary: this.commandNames } satisfies TextColumn);
    this.events.batch({ dbid, count: starts.length, time, position, numbers, texts });
  }

  private commandCodeAt(view: DataView, at: number): number {
    const word = view.getUint16(at);
    if (this.commandCodes[word] === 0) {
      const name = withoutPadding(this.shape.charset.decode(Uint8Array.of(word >> 8, word)))
        .trim()
        .toUpperCase();
      const isValid = /^[!-~]{1,2}$/.test(name);
      this.commandCodes[word] = isValid ? this.commandNames.push(name) - 1 : name === '' ? BLANK : INVALID;
    }
    return this.commandCodes[word];
  }

  /** In the hour that autumn repeats, the reading nearer to the command before. */
  private timeOfLocal(wall: number): number {
    if (!(wall > 0 && wall <= Number.MAX_SAFE_INTEGER)) return wall;
    const [first = this.options.zone.firstTimeOf(wall), second = first] = this.options.zone.timesOf(wall);
    this.lastTime = Math.abs(second - this.lastTime) < Math.abs(first - this.lastTime) ? second : first;
    return this.lastTime;
  }

  private refuse(frames: Frames, row: number, refusal: Refusal): void {
    const record = refusedRecordHex(recordOf(frames, row), this.shape, this.options.wanted);
    this.reject(frames.offset + frames.starts[row], refusal, record);
  }

  private reject(position: number, refusal: Refusal, record: string): void {
    this.events.reject({ place: `byte ${position}`, position, ...refusal, record });
  }
}
