// The view lives in the URL's fragment, as in #/reports/BYFILE?last=24h&sort=FILE, so that links and Back work.

type Changes = Record<string, string | undefined>;

export interface Place {
  view: 'overview' | 'reports' | 'report';
  report: string;
  query: URLSearchParams;
}

export function currentPlace(): Place {
  const [, path, search] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const [, section, name] = path.split('/');
  const view = section !== 'reports' ? 'overview' : name ? 'report' : 'reports';
  return { view, report: decoded(name ?? ''), query: new URLSearchParams(search) };
}

/** A link to this view with some parameters changed, or removed by undefined. */
export function linkWith(changes: Changes): string {
  const { query } = currentPlace();
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) query.delete(name);
    else query.set(name, value);
  }
  return `${location.hash.split('?')[0] || '#/'}${query.size > 0 ? `?${query}` : ''}`;
}

export function go(changes: Changes): void {
  location.hash = linkWith(changes);
}

export function reportLink(name: string): string {
  return `#/reports/${encodeURIComponent(name)}`;
}

/** Those of the named parameters that the URL has. */
export function pick(query: URLSearchParams, ...names: string[]): Record<string, string> {
  return Object.fromEntries([...query].filter(([name]) => names.includes(name)));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
