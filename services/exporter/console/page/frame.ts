// What every view has around it: the heading, and the message that stands in for missing data.
import type { About } from '../api.ts';
import { byId, type Child, h, patch } from './dom.ts';
import type { Place } from './place.ts';

export interface Visit extends Place {
  about: About;
  /** Fires when the user has gone elsewhere. */
  signal: AbortSignal;
  isRefresh: boolean;
}

export function setHeading(title: string, ...details: Child[]): void {
  document.title = `${title} · adascope`;
  patch(byId('title'), title);
  const shown = details.filter(Boolean);
  patch(byId('subtitle'), ...shown.map((detail) => (typeof detail === 'string' ? h('span', {}, detail) : detail)));
}

/** Shows one of the page's sections, or none. */
export function reveal(section?: Place['view'] | 'empty'): void {
  for (const id of ['overview', 'reports', 'report', 'empty']) byId(id).hidden = id !== section;
}

export function showEmpty(title: string, ...advice: Child[]): void {
  patch(byId('empty'), h('h2', {}, title), h('p', { class: 'muted' }, ...advice));
  reveal('empty');
}

export function stateBadge(state: string): HTMLElement {
  const tones: Record<string, string> = { active: 'good', suspended: 'warn', deactivated: 'bad' };
  return h('span', { class: `badge ${tones[state] ?? ''}` }, state);
}
