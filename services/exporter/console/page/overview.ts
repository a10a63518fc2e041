import type { Figure, Overview } from '../api.ts';
import { Chart } from './chart.ts';
import { get } from './client.ts';
import { bar, barredHead, byId, h, numberCell, numberHead, patch, table } from './dom.ts';
import { reveal, setHeading, showEmpty, type Visit } from './frame.ts';
import { amount, duration, type Format, grouped, orDash, percent, plural } from './numbers.ts';
import { linkWith } from './place.ts';
import { RESPONSE_MEANINGS } from './response-codes.ts';
import { NO_RANGE, rangeOf, showScope } from './scope.ts';
import { MINUTE, roughly, spanText } from './times.ts';

/** Each line is a figure, its label and its tone. */
function panel(title: string, format: Format, ...lines: [Figure, string, string][]) {
  const style = format === duration ? 'logarithmic' : 'area';
  const chart = new Chart({ label: title, style, lines: lines.map(([, label, tone]) => ({ label, tone })) });
  byId('charts').append(
    h('section', { class: 'card' }, h('header', {}, h('h2', {}, title), chart.legend), chart.element),
  );
  return ({ timezone, times, series }: Overview) =>
    chart.show({ timezone, times, format, lines: lines.map(([figure]) => series[figure]) });
}

const PANELS = [
  panel('Commands a second', amount, ['commands', 'All', 'teal']),
  panel('Response time', duration, ['p50', 'p50', 'teal'], ['p95', 'p95', 'violet'], ['p99', 'p99', 'amber']),
  panel('Errors a second', amount, ['errors', 'Response not 0 or 3', 'red']),
  panel('I/Os a second', amount, ['asso', 'Asso', 'blue'], ['data', 'Data', 'teal'], ['work', 'Work', 'amber']),
];

export async function showOverview({ about, query, signal }: Visit): Promise<void> {
  if (about.databases.length === 0) {
    setHeading('Overview');
    return showEmpty(
      'Waiting for the first commands',
      'Give the service a command log, or send one to ',
      h('code', {}, 'POST /v1/commands'),
      '. This page fills by itself when the first 10 seconds of a log are summarized.',
    );
  }
  const dbid = query.get('dbid') ?? String(about.databases[0]);
  const range = rangeOf(query, { last: '6h' });
  const overview = await get<Overview>(`console/overview?${new URLSearchParams({ dbid, ...range })}`, signal);
  const { databases } = about;
  showScope({ databases, dbid: overview.dbid, offersAll: false, range, offersOpen: false, covered: overview });
  setHeading(`Database ${overview.dbid}`, spanText(overview), freshness(overview));
  if (overview.commands === 0) {
    return showEmpty('No commands in this range', h('a', { href: linkWith(NO_RANGE) }, 'Show the latest data'));
  }
  reveal('overview');
  patch(byId('figures'), ...figuresOf(overview));
  for (const show of PANELS) show(overview);
  patch(byId('files'), filesOf(overview));
  patch(byId('responses'), responsesOf(overview));
}

function freshness({ end, latest }: Overview): HTMLElement | undefined {
  if (end < latest) return undefined;
  const age = Date.now() / 1000 - latest;
  if (age < 2 * MINUTE) return h('span', { class: 'badge good' }, 'Live');
  return h('span', { class: 'badge' }, `The log ends ${roughly(age)} ago`);
}

function figuresOf({ figures, series, commands }: Overview): HTMLElement[] {
  const tile = (label: string, value: string, detail: string) =>
    h('div', { class: 'card' }, h('dt', {}, label), h('dd', {}, value), h('dd', { class: 'muted' }, detail));
  const peakOf = (values: (number | null)[]) => Math.max(...values.map((value) => value ?? 0));
  const ios = (asso: number | null, data: number | null, work: number | null) =>
    (asso ?? 0) + (data ?? 0) + (work ?? 0);
  const peakIos = peakOf(series.asso.map((asso, at) => ios(asso, series.data[at], series.work[at])));
  const errors = Math.round((figures.errorShare ?? 0) * commands);
  return [
    tile('Commands a second', orDash(amount, figures.commands), `${grouped(commands)} in all`),
    ...(['p50', 'p95', 'p99'] as const).map((name) =>
      tile(`Response time ${name}`, orDash(duration, figures[name]), `peak ${duration(peakOf(series[name]))}`),
    ),
    tile('Errors', orDash(percent, figures.errorShare), plural(errors, 'command')),
    tile('I/Os a second', amount(ios(figures.asso, figures.data, figures.work)), `peak ${amount(peakIos)}`),
  ];
}

function filesOf({ files }: Overview): HTMLElement {
  const head = [
    h('th', {}, 'File'),
    barredHead('Average'),
    ...['Longest', 'Commands', 'Errors', 'Share of time'].map(numberHead),
  ];
  const rows = files.map(({ file, average, longest, commands, errors, timeShare }) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, file === 0 ? 'No file' : String(file)),
      numberCell(duration(average), bar(average / files[0].average)),
      ...[duration(longest), grouped(commands), grouped(errors), percent(timeShare)].map((text) => numberCell(text)),
    ),
  );
  return table('Slowest files', head, rows);
}

function responsesOf({ responses }: Overview): HTMLElement {
  if (responses.length === 0) return h('p', { class: 'empty muted' }, 'Every command ended with response 0 or 3.');
  const rows = responses.map(({ code, commands }) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, String(code)),
      h('td', { class: 'muted' }, RESPONSE_MEANINGS[code] ?? ''),
      numberCell(grouped(commands), bar(commands / responses[0].commands)),
    ),
  );
  return table('Error responses', [h('th', {}, 'Code'), h('th', {}, 'Meaning'), barredHead('Commands')], rows);
}
