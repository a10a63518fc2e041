// One report as a table.
import type { Table, TableColumn } from '../api.ts';
import { get, request } from './client.ts';
import { toast } from './dialog.ts';
import { bar, byId, h, patch, table } from './dom.ts';
import { reveal, setHeading, showEmpty, stateBadge, type Visit } from './frame.ts';
import { grouped, plural } from './numbers.ts';
import { linkWith, pick } from './place.ts';
import { listReports } from './reports.ts';
import { showRowChart } from './row-chart.ts';
import { rangeOf, showScope } from './scope.ts';
import { exactly, spanText } from './times.ts';

const TYPING_MILLIS = 200;
const filter = byId<HTMLInputElement>('filter');

/** Choosing a row does not change the table, which may be slow to make. */
let loaded: { report: string; search: string; table: Table } | undefined;

export async function showReport(visit: Visit): Promise<void> {
  const { report, query, signal, about } = visit;
  const status = (await listReports(signal).catch(() => [])).find(({ name }) => name === report);
  const offersOpen = status?.state === 'active' || status?.state === 'suspended';
  const range = rangeOf(query, offersOpen ? {} : { last: '24h' });
  const isOpen = Object.keys(range).length === 0;
  const search = String(new URLSearchParams({ report, ...range, ...pick(query, 'dbid', 'filter', 'sort', 'order') }));
  if (visit.isRefresh || loaded?.search !== search) {
    loaded = { report, search, table: await get<Table>(`console/table?${search}`, signal) };
  }
  signal.throwIfAborted();
  const { table } = loaded;
  const { covered, intervalSeconds } = table;

  const dbid = query.has('dbid') ? Number(query.get('dbid')) : undefined;
  showScope({ databases: [...about.databases, ...table.databases], dbid, offersAll: true, range, offersOpen, covered });
  setHeading(
    report,
    table.title !== report && table.title,
    covered ? spanText(covered) : undefined,
    !isOpen && intervalSeconds > 0 && `intervals of ${exactly(intervalSeconds)}, merged`,
    stateBadge(status?.state ?? 'archived'),
  );
  if (!covered) return explainNothing(isOpen, about.archived.includes(report));

  if (document.activeElement !== filter) filter.value = query.get('filter') ?? '';
  patch(byId('notes'), ...table.notes.map((note) => h('p', { class: 'notice warn' }, note)));
  patch(byId('row-count'), countOf(table));
  patch(byId('rows'), table.matching > 0 ? tableOf(table, query) : h('p', { class: 'empty muted' }, 'No row matches.'));
  reveal('report');
  await showRowChart(visit, table, range);
}

function explainNothing(isOpen: boolean, isArchived: boolean): void {
  const latest = h(
    'a',
    { href: linkWith({ last: '24h', from: undefined, to: undefined, dbid: undefined }) },
    'Show the latest summaries',
  );
  if (isOpen)
    showEmpty('The open interval has no commands yet', isArchived ? latest : 'They appear here as they come.');
  else showEmpty('No summaries in this range', isArchived ? latest : 'The first comes when an interval ends.');
}

function countOf({ rows, matching }: Table): string {
  if (rows.length === matching) return plural(matching, 'row');
  return `The first ${grouped(rows.length)} of ${plural(matching, 'row')}. Sort or filter to see others; the CSV has all.`;
}

function tableOf(
  { columns, rows, total, databases, sorted, isDescending }: Table,
  query: URLSearchParams,
): HTMLElement {
  const barred = columns[sorted]?.isKey === false ? sorted : columns.findIndex(({ isKey }) => !isKey);
  const highest = Math.max(...rows.map(({ cells }) => Number(cells[barred])));
  // The first column is the database, which says nothing when there is only one.
  const first = databases.length > 1 || columns[1]?.isKey !== true ? 0 : 1;
  const cellsOf = (make: (column: TableColumn, at: number) => HTMLElement) => columns.map(make).slice(first);
  const classOf = ({ isKey }: TableColumn) => (isKey ? 'key' : 'number');

  const head = cellsOf((column, at) => {
    const wantsDescending = at === sorted ? !isDescending : !column.isKey;
    const href = linkWith({ sort: column.name, order: wantsDescending ? 'desc' : 'asc' });
    const link = h('a', { href, 'data-key': `sort ${at}`, title: column.isDuration && 'Seconds' }, column.name);
    return h(
      'th',
      { class: classOf(column), 'aria-sort': at === sorted && (isDescending ? 'descending' : 'ascending') },
      link,
    );
  });
  const chosen = rows.findIndex(({ id }) => id === query.get('row'));
  const body = rows.map(({ id, cells }, row) => {
    // One row is a tab stop, and the arrow keys reach the others.
    const link = { href: linkWith({ row: id }), 'data-key': id, tabindex: row === Math.max(chosen, 0) ? 0 : -1 };
    const rowCells = cellsOf((column, at) => {
      const text = column.isKey ? cells[at] || h('span', { class: 'muted' }, 'blank') : grouped(cells[at]);
      const content = at === first ? h('a', link, text) : text;
      return h('td', { class: classOf(column) }, content, at === barred && bar(Number(cells[at]) / highest));
    });
    return h('tr', { 'aria-current': row === chosen && 'true' }, ...rowCells);
  });
  const foot = cellsOf((column, at) =>
    h('td', { class: classOf(column) }, at === first ? 'Total' : grouped(total[at]), at === barred && bar(0)),
  );
  return table('Account entries', head, body, h('tr', {}, ...foot));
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
byId('rows').onclick = ({ target }) => {
  const isPlainClick = target instanceof Element && !target.closest('a') && getSelection()?.isCollapsed;
  if (isPlainClick) target.closest('tbody tr')?.querySelector('a')?.click();
};
byId('rows').onkeydown = (event) => {
  const row = (event.target as Element).closest('tbody tr');
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  if (!next) return;
  event.preventDefault();
  next.querySelector('a')?.focus();
};
