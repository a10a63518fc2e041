import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { codeOf, UserError } from '../../../core/errors.ts';
import { SECOND } from '../../../core/time/micros.ts';
import { type Entry, newEntry } from '../delivery/ledger.ts';
import type { Intake } from '../intake.ts';
import { inputError, isInputFault, untilFault } from '../sources/bytes.ts';
import { nothingDecoded } from '../sources/decode.ts';
import { GzipCutShort } from '../sources/gunzip.ts';
import { inodeOf } from '../sources/list.ts';
import { firstCommand } from '../sources/peek.ts';
import { Progress, type Step } from './progress.ts';
import { type Recognition, recognize } from './recognize.ts';
import { endOfHole, Rewritten, Snapshot } from './snapshot.ts';
import type { Sighting } from './watched.ts';

/** A file that has not changed for this long counts as complete. */
export const QUIET_MICROS = 30 * SECOND;
/** Reading a growing file again from its start, as gzip demands, is kept to this rate. */
const RESCAN_BYTES_PER_MICRO = 20;
const STAMPS_PER_ENTRY = 4;
const CLOSING_BRACE = 0x7d;

export function stampOf(stats: Stats): string {
  return `${inodeOf(stats)}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}`;
}

/** One inode among the inputs, whatever it is called by now and whatever it holds. */
export class TrackedFile {
  /** As this file last left it. */
  entry: Entry | undefined;
  /** Kept open, so that the file can be read to its end after it is moved away or deleted. */
  handle: FileHandle | undefined;
  quietSince: number;
  /** As of the last reading. While it is intact and holds all that `entry` covers, the file need not be recognized. */
  private snapshot: Snapshot | undefined;
  private holdsEntry = false;
  private firstTime: number | undefined;
  private visited: { stamp: string; complete: boolean } | undefined;
  private notBefore = 0;
  private complaint: string | undefined;
  private accepted = 0;
  private rejected = 0;

  /** `entries` is the ledger as it will be once all that has been read is delivered. */
  constructor(
    public sighting: Sighting,
    private readonly entries: Map<string, Entry>,
    private readonly intake: Intake,
  ) {
    const { mtimeMs, ctimeMs } = sighting.stats;
    this.quietSince = Math.min(intake.clock.nowMicros(), Math.max(mtimeMs, ctimeMs) * 1000);
  }

  markRead(entry: Entry): void {
    this.entry = entry;
    this.visited = { stamp: stampOf(this.sighting.stats), complete: true };
  }

  see(sighting: Sighting): void {
    if (stampOf(sighting.stats) !== stampOf(this.sighting.stats)) this.quietSince = this.intake.clock.nowMicros();
    this.sighting = sighting;
  }

  get isDue(): boolean {
    return this.hasNews && this.intake.clock.nowMicros() >= this.notBefore;
  }

  get isDone(): boolean {
    return this.isComplete && !this.hasNews;
  }

  private get hasNews(): boolean {
    return this.visited?.stamp !== stampOf(this.sighting.stats) || (this.isComplete && !this.visited.complete);
  }

  /** A log's writer may pause for long in mid-record, so a file followed by name is never complete under that name. */
  private get isComplete(): boolean {
    const { follow, clock } = this.intake;
    return !follow || (!this.sighting.live && clock.nowMicros() - this.quietSince >= QUIET_MICROS);
  }

  /** The log time of its first command. A file without one counts as the oldest. */
  async age(): Promise<number> {
    await this.withHandle(async (file) => {
      if (this.firstTime !== undefined && (await this.snapshot?.isIntact(file))) return;
      const snapshot = await this.takeSnapshot(file);
      this.firstTime = (await firstCommand(snapshot.content(file), this.intake.read))?.time;
    }).catch((error) => {
      if (!isInputFault(error) && !(error instanceof Rewritten)) throw error;
    });
    return this.firstTime ?? Number.MIN_SAFE_INTEGER;
  }

  /** Queues whatever the file holds that has not been read yet. */
  async visit(): Promise<void> {
    const { follow, clock, failed } = this.intake;
    const visit = { stamp: stampOf(this.sighting.stats), complete: this.isComplete };
    try {
      if (await this.withHandle((file) => this.read(file, visit.complete))) this.visited = visit;
    } catch (error) {
      if (follow && (error instanceof Rewritten || codeOf(error) === 'ENOENT')) return;
      const fault = error instanceof Rewritten ? new UserError('It was cut or replaced while it was read.') : error;
      if (!isInputFault(fault)) throw fault;
      // Bad content stays bad until the file changes. A fault of the system may pass.
      if (fault instanceof UserError) this.visited = visit;
      else this.notBefore = clock.nowMicros() + QUIET_MICROS;
      if ((fault instanceof GzipCutShort && !visit.complete) || fault.message === this.complaint) return;
      this.complaint = fault.message;
      failed(inputError(this.sighting.name, fault));
    }
  }

  async close(): Promise<void> {
    await this.handle?.close();
    this.handle = undefined;
  }

  private async withHandle<T>(use: (file: FileHandle) => Promise<T>): Promise<T> {
    if (!this.handle) {
      this.handle = await open(this.sighting.name);
      if (inodeOf(await this.handle.stat()) !== inodeOf(this.sighting.stats)) {
        await this.close();
        throw new Rewritten();
      }
    }
    return use(this.handle);
  }

  private async takeSnapshot(file: FileHandle): Promise<Snapshot> {
    const { size } = await file.stat();
    const { snapshot } = this;
    if (snapshot && snapshot.start < snapshot.end && snapshot.end <= size && (await snapshot.isIntact(file))) {
      return Snapshot.take(file, snapshot.start, size);
    }
    const mayHaveHole = this.intake.follow && this.intake.read.layout?.input !== 'binary';
    return Snapshot.take(file, mayHaveHole ? await endOfHole(file, size) : 0, size);
  }

  /** Returns false when it was stopped halfway. */
  private async read(file: FileHandle, completeAsSeen: boolean): Promise<boolean> {
    const snapshot = await this.takeSnapshot(file);
    if (snapshot.start === snapshot.end) return true;
    // It may have waited its turn for long.
    const complete = completeAsSeen && (!this.intake.follow || snapshot.end === this.sighting.stats.size);
    const { entry, endsAt } = await this.identify(file, snapshot);
    if (!entry && this.sighting.onlyIfKnown) return true;
    [this.entry, this.snapshot, this.holdsEntry] = [entry, snapshot, endsAt === undefined];

    const offset = entry?.bookmark?.offset ?? 0;
    if (entry && endsAt !== undefined && endsAt <= offset) {
      if (complete) await this.finish(entry, 'is the start of');
      return true;
    }
    const progress = new Progress(entry ?? newEntry(resolve(this.sighting.name)), this.intake.read);
    try {
      for await (const chunk of snapshot.content(file, offset)) {
        for (const step of progress.write(chunk)) await this.queue(step);
        if (this.intake.stop.aborted) return false;
      }
      // Gzip marks its own end, and a JSON record does too.
      const sure = complete || snapshot.zipped;
      if (sure || snapshot.lastByte === CLOSING_BRACE) await this.queue(progress.end(sure));
    } catch (error) {
      if (error instanceof UserError) await this.queue(progress.salvage());
      throw error;
    }
    if (this.entry && (complete || snapshot.zipped)) await this.finish(this.entry, 'has the same content as');
    return true;
  }

  private async identify(file: FileHandle, snapshot: Snapshot): Promise<Recognition> {
    const { entry, entries, intake } = this;
    const grown = snapshot.start === this.snapshot?.start && (await this.snapshot.isIntact(file));
    if (!grown) this.firstTime = this.snapshot && undefined;
    const current = entry && entries.get(entry.id);
    const found =
      grown && this.holdsEntry && current && current.print.length === entry.print.length
        ? { entry: current, scannedBytes: snapshot.zipped ? current.print.length : 0 }
        : await recognize(untilFault(snapshot.content(file)), entries.values());
    if (snapshot.zipped || 'endsAt' in found) {
      this.notBefore = intake.clock.nowMicros() + found.scannedBytes / RESCAN_BYTES_PER_MICRO;
    }
    return found;
  }

  private async queue({ decoded, entry }: Step): Promise<void> {
    const { name } = this.sighting;
    const { newParcel, outbox, warn } = this.intake;
    for (const warning of decoded.warnings) warn(warning);
    const parcel = newParcel(name, `file:${entry.id}`).add(decoded);
    const gave = parcel.accepted + parcel.rejected > 0;
    const moved = entry.bookmark?.offset !== this.entry?.bookmark?.offset || entry.stamps !== this.entry?.stamps;
    // A mere header is not worth an entry: every other file would be taken for its continuation.
    if (!gave && !(this.entry && moved)) return;
    this.accepted += parcel.accepted;
    this.rejected += parcel.rejected;
    this.entry = parcel.entry = this.accepted + this.rejected > 0 ? { ...entry, name: resolve(name) } : entry;
    this.entries.set(entry.id, this.entry);
    await outbox.queue(parcel);
  }

  private async finish(entry: Entry, relation: string): Promise<void> {
    const { name, stats } = this.sighting;
    const stamp = stampOf(stats);
    if (entry.stamps.includes(stamp)) return;
    const stamps = [...entry.stamps, stamp].slice(-STAMPS_PER_ENTRY);
    await this.queue({ decoded: nothingDecoded(), entry: { ...entry, stamps } });
    const { log } = this.intake;
    if (this.accepted + this.rejected > 0) log.info(`Read ${name}: ${this.accepted} commands, ${this.rejected} rejected.`);
    else if (entry.name !== resolve(name)) log.info(`${name} ${relation} ${entry.name}, so it is not read again.`);
    else log.info(`${name} holds nothing new.`);
    this.accepted = this.rejected = 0;
    this.complaint = undefined;
  }
}
