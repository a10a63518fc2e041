import type { SingleBar } from 'cli-progress';

const QUIET_MILLIS = 700;

/** A bar on stderr, only on a terminal and only once the input has proved long. */
export class Progress {
  private readonly startedAt = Date.now();
  private shown = false;

  static async create(): Promise<Progress> {
    if (!process.stderr.isTTY) return new Progress(undefined);
    const { SingleBar } = (await import('cli-progress')).default;
    return new Progress(
      new SingleBar({ format: (_, __, { line }) => line, clearOnComplete: true, linewrap: true, fps: 5 }),
    );
  }

  private constructor(private readonly bar: SingleBar | undefined) {}

  update(doneBytes: number, totalBytes: number | undefined, commands: number): void {
    const millis = Date.now() - this.startedAt;
    if (!this.bar || millis < QUIET_MILLIS) return;
    const share = totalBytes ? Math.min(1, doneBytes / totalBytes) : 0;
    const gauge = `[${'#'.repeat(share * 24).padEnd(24)}] ${Math.floor(share * 100)}%`;
    const left = share > 0 ? `${gauge}, ${Math.ceil((millis / share - millis) / 1000)} s left, ` : '';
    const payload = { line: `Reading ${left}${commands.toLocaleString('en')} commands` };
    if (this.shown) this.bar.update(0, payload);
    else this.bar.start(1, 0, payload);
    this.shown = true;
  }

  /** Call it before anything else is written to the terminal. */
  hide(): void {
    if (this.shown) this.bar?.stop();
    this.shown = false;
  }
}
