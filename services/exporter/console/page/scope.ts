// The controls that choose a database and a range of time.
import type { Covered } from '../api.ts';
import { ask } from './dialog.ts';
import { byId, h, patch } from './dom.ts';
import { go, linkWith, pick } from './place.ts';
import { DAY, isoOf, MINUTE, timeOf, wallOf } from './times.ts';

/** By label. Each counts back from the latest data, which in an old log is not now. */
const PRESETS = { '15m': '15m', '1h': '1h', '6h': '6h', '24h': '24h', '7d': '7d', '30d': '30d', '1y': '365d' };
export const NO_RANGE = { last: undefined, from: undefined, to: undefined };

interface Scope {
  databases: number[];
  /** Undefined for all. */
  dbid: number | undefined;
  offersAll: boolean;
  /** As it was sent to the service. Empty for the open interval. */
  range: Record<string, string>;
  offersOpen: boolean;
  covered: Covered | null;
}

let shown: Covered | null = null;

/** The range in the URL, or `fallback` when it has none. */
export function rangeOf(query: URLSearchParams, fallback: Record<string, string>): Record<string, string> {
  const range = pick(query, 'last', 'from', 'to');
  return Object.keys(range).length > 0 ? range : fallback;
}

export function between(start: number, end: number): Record<string, string | undefined> {
  return { last: undefined, from: isoOf(start), to: isoOf(end) };
}

export function showScope({ databases, dbid, offersAll, range, offersOpen, covered }: Scope): void {
  shown = covered ?? shown;
  const select = byId<HTMLSelectElement>('database');
  const choices = [...new Set([...databases, ...(dbid === undefined ? [] : [dbid])])].sort((a, b) => a - b);
  patch(
    select,
    offersAll && h('option', { value: '' }, 'All databases'),
    ...choices.map((choice) => h('option', { value: choice }, `Database ${choice}`)),
  );
  select.value = String(dbid ?? '');
  select.hidden = choices.length < 2 && !(offersAll && dbid !== undefined);

  const link = (label: string, changes: Record<string, string | undefined>, isCurrent: boolean) =>
    h('a', { href: linkWith(changes), 'data-key': label, 'aria-current': isCurrent && 'true' }, label);
  const isCustom = 'from' in range || 'to' in range;
  patch(
    byId('ranges'),
    offersOpen && link('Open', NO_RANGE, Object.keys(range).length === 0),
    ...Object.entries(PRESETS).map(([label, last]) => link(label, { ...NO_RANGE, last }, range.last === last)),
    h('button', { type: 'button', 'data-key': 'custom', 'aria-current': isCustom && 'true' }, 'Custom…'),
  );
  byId('scope').hidden = false;
}

function askForRange(): void {
  const now = Date.now() / 1000;
  const { start, end, timezone } = shown ?? { start: now - DAY, end: now, timezone: 'UTC' };
  const [from, to] = [byId<HTMLInputElement>('from'), byId<HTMLInputElement>('to')];
  from.value = wallOf(start, timezone).slice(0, 16);
  to.value = wallOf(end + MINUTE - 1, timezone).slice(0, 16);
  byId('range-zone').textContent = `Times are in ${timezone}.`;
  void ask('range-dialog', () => {
    if (from.value >= to.value) throw new Error('The end must be after the start.');
    go(between(timeOf(from.value, timezone), timeOf(to.value, timezone)));
  });
}

byId<HTMLSelectElement>('database').onchange = ({ target }) =>
  go({ dbid: (target as HTMLSelectElement).value || undefined, row: undefined });
byId('ranges').onclick = ({ target }) => {
  if (target instanceof HTMLButtonElement) askForRange();
};
