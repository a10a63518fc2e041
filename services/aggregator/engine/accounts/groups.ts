import type { Measure } from '../../../../core/summary/summary.ts';
import type { Span } from '../../../../core/time/micros.ts';
import { type Columns, spanOf } from '../columns/columns.ts';
import type { Coded } from './coded.ts';
import { KeyIndex } from './key-index.ts';

/** For each pair of a group and a code, the number of its new group plus one. All zero between uses. */
const direct = new Int32Array(1 << 21);
let pairs = new Float64Array(0);

/**
 * The selected commands of a batch, parted into groups with equal values, numbered in the order they first come.
 * A report then looks up an entry for each group and not for each command, and reports share the groups and their totals.
 */
export class Groups {
  private readonly finer = new Map<string, Groups>();
  private readonly totals = new Map<string, Float64Array | undefined>();
  private times: Span | undefined;

  static of(columns: Columns, selected: Int32Array, keys: readonly Coded[]): Groups {
    const whole = columns.once(
      selected,
      () => new Groups(columns, selected, new Int32Array(columns.count), selected.subarray(0, 1)),
    );
    // The same order in every report lets them share the first steps.
    return keys
      .filter(({ range }) => range > 1)
      .sort((a, b) => a.range - b.range)
      .reduce((groups, key) => groups.partedBy(key), whole);
  }

  private constructor(
    private readonly columns: Columns,
    private readonly selected: Int32Array,
    /** By row of the batch. */
    readonly groupOf: Int32Array,
    /** The first row of each group. */
    readonly firsts: Int32Array,
  ) {}

  /** From the earliest command to the latest. */
  span(): Span {
    const whole = Groups.of(this.columns, this.selected, []);
    whole.times ??= spanOf(this.columns.batch.time, this.selected);
    return whole.times;
  }

  counts(): Float64Array {
    return this.totalsOf({ kind: 'sum', field: 'COMMANDS' }) as Float64Array;
  }

  /** Undefined when a sum passes 2^53, where it would not be exact. */
  totalsOf({ kind, field }: Measure): Float64Array | undefined {
    const key = kind + field;
    if (!this.totals.has(key)) {
      const values = this.columns.number(field);
      this.totals.set(key, kind === 'sum' ? this.sumsOf(values) : this.extremesOf(values, kind === 'min'));
    }
    return this.totals.get(key);
  }

  private sumsOf(values: Float64Array): Float64Array | undefined {
    const { selected, groupOf } = this;
    const sums = new Float64Array(this.firsts.length);
    for (let at = 0; at < selected.length; at++) sums[groupOf[selected[at]]] += values[selected[at]];
    for (let group = 0; group < sums.length; group++) if (sums[group] > Number.MAX_SAFE_INTEGER) return undefined;
    return sums;
  }

  private extremesOf(values: Float64Array, min: boolean): Float64Array {
    const { selected, groupOf } = this;
    const extremes = new Float64Array(this.firsts.length).fill(min ? Infinity : 0);
    for (let at = 0; at < selected.length; at++) {
      const value = values[selected[at]];
      const group = groupOf[selected[at]];
      if (min ? value < extremes[group] : value > extremes[group]) extremes[group] = value;
    }
    return extremes;
  }

  private partedBy(key: Coded): Groups {
    let groups = this.finer.get(key.name);
    if (!groups) {
      const groupOf = new Int32Array(this.groupOf.length);
      const firsts = new Int32Array(Math.min(this.selected.length, this.firsts.length * key.range));
      const fits = this.firsts.length * key.range <= direct.length;
      const count = fits ? this.partDirectly(key, groupOf, firsts) : this.partByHash(key, groupOf, firsts);
      groups = new Groups(this.columns, this.selected, groupOf, firsts.subarray(0, count));
      // A key that parts nothing, as FILENAME after FILE, leaves the totals to be shared.
      this.finer.set(key.name, count === this.firsts.length ? this : groups);
    }
    return this.finer.get(key.name) as Groups;
  }

  private partDirectly({ codes, least, range }: Coded, groupOf: Int32Array, firsts: Int32Array): number {
    const { selected, groupOf: before } = this;
    let count = 0;
    for (let at = 0; at < selected.length; at++) {
      const row = selected[at];
      const pair = before[row] * range + codes[row] - least;
      if (direct[pair] === 0) {
        firsts[count] = row;
        direct[pair] = ++count;
      }
      groupOf[row] = direct[pair] - 1;
    }
    for (let group = 0; group < count; group++)
      direct[before[firsts[group]] * range + codes[firsts[group]] - least] = 0;
    return count;
  }

  private partByHash({ codes, least, range }: Coded, groupOf: Int32Array, firsts: Int32Array): number {
    const { selected, groupOf: before } = this;
    if (pairs.length < selected.length) pairs = new Float64Array(selected.length);
    for (let at = 0; at < selected.length; at++) pairs[at] = before[selected[at]] * range + codes[selected[at]] - least;
    const found = new Int32Array(selected.length);
    new KeyIndex(1).assign(pairs, selected.length, found, selected.length);
    let count = 0;
    for (let at = 0; at < selected.length; at++) {
      groupOf[selected[at]] = found[at];
      if (found[at] === count) firsts[count++] = selected[at];
    }
    return count;
  }
}
