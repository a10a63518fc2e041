// What the routes under /v1/console/ give the page. Times are seconds since 1970 UTC, and durations are seconds.

export interface About {
  simulated: boolean;
  /** Those that have an overview. */
  databases: number[];
  /** The reports that have summaries in the archive. */
  archived: string[];
}

/** What an answer covers, which may be less than was asked for. */
export interface Covered {
  start: number;
  /** Excluded. */
  end: number;
  /** The zone of the reports, in which the page shows times. */
  timezone: string;
}

/** Rates are per second. `errors` is a rate and `errorShare` a fraction of the commands. */
export type Figure = 'commands' | 'p50' | 'p95' | 'p99' | 'errors' | 'errorShare' | 'asso' | 'data' | 'work';

export interface Overview extends Covered {
  dbid: number;
  /** Where the database's data ends. */
  latest: number;
  commands: number;
  /** Over the whole range. */
  figures: Record<Figure, number | null>;
  stepSeconds: number;
  /** The start of each step. */
  times: number[];
  series: Record<Figure, (number | null)[]>;
  /** The slowest on average. `timeShare` is the file's fraction of all response time. */
  files: { file: number; commands: number; errors: number; average: number; longest: number; timeShare: number }[];
  /** The most frequent, without 0 and 3. */
  responses: { code: number; commands: number }[];
}

export interface TableColumn {
  name: string;
  isKey: boolean;
  isDuration: boolean;
}

export interface Table {
  /** Null when the range holds no summary. */
  covered: Covered | null;
  title: string;
  intervalSeconds: number;
  /** Tells this definition of the report from others, for the series route. */
  definition: string;
  databases: number[];
  /** DBID, the order fields, then the calculations. */
  columns: TableColumn[];
  /** The index of the column that the rows are sorted by, or -1 for the order of their keys. */
  sorted: number;
  isDescending: boolean;
  /** Numbers are text too, so that they stay exact. `id` names the row to the series route. */
  rows: { id: string; cells: string[] }[];
  /** How many rows match, of which `rows` may be only the first. */
  matching: number;
  /** Over all the rows that match. */
  total: string[];
  notes: string[];
}

/** One row's values in each period that has a summary. */
export interface RowSeries {
  timezone: string;
  every: 'interval' | '1H' | '1D' | '1MO';
  columns: TableColumn[];
  periods: { start: number; end: number; values: (number | null)[] }[];
}
