// Shows the view that the URL names, and keeps it fresh.
import type { About } from '../api.ts';
import { repaintCharts } from './chart.ts';
import { get, TokenWithheld } from './client.ts';
import { byId, h, patch } from './dom.ts';
import { reveal, setHeading } from './frame.ts';
import { showOverview } from './overview.ts';
import { currentPlace, type Place } from './place.ts';
import { showReport } from './report.ts';
import { showReports, takeOrders } from './reports.ts';

const VIEWS = { overview: showOverview, reports: showReports, report: showReport };
const REFRESH_MILLIS = 5000;
/** A view that is slow to make is refreshed less often, so that it takes at most this share of the service's time. */
const BUSY_SHARE = 0.05;
const THEME_KEY = 'adascope-theme';

let loading = new AbortController();
let timer: number | undefined;
let previous: Place | undefined;

async function load(isRefresh: boolean): Promise<void> {
  clearTimeout(timer);
  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const place = currentPlace();
  if (place.view !== previous?.view || place.report !== previous.report) enter(place);
  previous = place;
  byId('main').ariaBusy = String(!isRefresh);

  let began = performance.now();
  let fault: Error | undefined;
  try {
    const about = await get<About>('console', signal);
    // Typing the token is not the service's time.
    began = performance.now();
    byId('simulated').hidden = !about.simulated;
    await VIEWS[place.view]({ ...place, about, signal, isRefresh });
  } catch (error) {
    fault = error as Error;
  }
  if (signal.aborted) return;
  byId('main').ariaBusy = 'false';
  byId('problem').hidden = !fault;
  patch(byId('problem-text'), fault?.message);
  // After a failed refresh the old figures are still those of this view.
  if (fault && !isRefresh) reveal();
  if (fault instanceof TokenWithheld) return;
  timer = setTimeout(refreshIfSeen, Math.max(REFRESH_MILLIS, (performance.now() - began) / BUSY_SHARE));
}

function refreshIfSeen(): void {
  if (!document.hidden) void load(true);
}

function enter({ view, report }: Place): void {
  const tab = (label: string, href: string, isCurrent: boolean) =>
    h('a', { href, 'aria-current': isCurrent && 'page' }, label);
  patch(byId('tabs'), tab('Overview', '#/', view === 'overview'), tab('Reports', '#/reports', view !== 'overview'));
  setHeading({ overview: 'Overview', reports: 'Reports', report }[view]);
  reveal();
  byId('scope').hidden = true;
  byId('new-report').hidden = view !== 'reports';
  if (previous) byId('title').focus();
}

function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(THEME_KEY) ?? '';
  repaintCharts();
}

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
prefersDark.onchange = applyTheme;
byId('theme').onclick = () => {
  // Going back to the system's theme also goes back to following it.
  const other = prefersDark.matches ? 'light' : 'dark';
  if (localStorage.getItem(THEME_KEY) === other) localStorage.removeItem(THEME_KEY);
  else localStorage.setItem(THEME_KEY, other);
  applyTheme();
};
byId('retry').onclick = () => load(true);
window.onhashchange = () => load(false);
document.onvisibilitychange = refreshIfSeen;
takeOrders(() => load(true));
applyTheme();
await load(false);
