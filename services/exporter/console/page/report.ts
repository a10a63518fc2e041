// The view of one report.
import type { Table } from '../api.ts';
import { get, request } from './client.ts';
import { toast } from './dialog.ts';
import { byId, h, patch } from './dom.ts';
import { reveal, setHeading, showEmpty, stateBadge, type Visit } from './frame.ts';
import { linkWith, pick } from './place.ts';
import { listReports } from './reports.ts';
import { showRowChart } from './row-chart.ts';
import { showRows } from './rows.ts';
import { NO_RANGE, rangeOf, showScope } from './scope.ts';
import { spanText } from './times.ts';

const TYPING_MILLIS = 200;
const filter = byId<HTMLInputElement>('filter');

/** Choosing a row does not change the table, which may be slow to make. */
let loaded: { report: string; search: string; table: Table } | undefined;

export async function showReport(visit: Visit): Promise<void> {
  const { report, query, signal, about } = visit;
  // The archive can be read even while the running reports cannot, as when Kafka is away.
  const running = await listReports(signal).catch(() => undefined);
  const status = running?.find(({ name }) => name === report);
  const offersOpen = status?.state === 'active' || status?.state === 'suspended';
  const range = rangeOf(query, offersOpen ? {} : { last: '24h' });
  const isOpen = Object.keys(range).length === 0;
  const search = String(new URLSearchParams({ report, ...range, ...pick(query, 'dbid', 'filter', 'sort', 'order') }));
  if (visit.isRefresh || byId('report').hidden || loaded?.search !== search) {
    loaded = { report, search, table: await get<Table>(`console/table?${search}`, signal) };
  }
  signal.throwIfAborted();
  const { table } = loaded;
  const { covered } = table;

  const dbid = query.has('dbid') ? Number(query.get('dbid')) : undefined;
  showScope({ databases: [...about.databases, ...table.databases], dbid, offersAll: true, range, offersOpen, covered });
  setHeading(
    report,
    table.title !== report && table.title !== '' && h('strong', {}, table.title),
    covered ? spanText(covered) : undefined,
    running && stateBadge(status?.state ?? 'archived'),
  );
  if (!covered) return explainNothing(table, isOpen, about.archived.includes(report));

  if (document.activeElement !== filter) filter.value = query.get('filter') ?? '';
  patch(byId('notes'), ...table.notes.map((note) => h('p', { class: 'notice warn' }, note)));
  showRows(table, query.get('row'));
  reveal('report');
  await showRowChart(visit, table, range);
}

function explainNothing({ notes }: Table, isOpen: boolean, isArchived: boolean): void {
  const latest = h('a', { href: linkWith({ ...NO_RANGE, last: '24h', dbid: undefined }) }, 'Show the latest summaries');
  const wait = isOpen ? 'They appear here as they come.' : 'The first comes when an interval ends.';
  const title = isOpen ? 'The open interval has no commands yet' : 'No summaries in this range';
  showEmpty(title, ...notes.map((note) => `${note} `), isArchived ? latest : wait);
}

async function download(): Promise<void> {
  if (!loaded) return;
  const { report, search } = loaded;
  const href = URL.createObjectURL(await (await request(`console/table.csv?${search}`)).blob());
  h('a', { href, download: `${report}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

let typing: number | undefined;
filter.oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => location.replace(linkWith({ filter: filter.value || undefined })), TYPING_MILLIS);
};
byId('download').onclick = () => download().catch((error) => toast(error.message, true));
