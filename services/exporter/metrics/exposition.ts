import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Metric, Registry } from 'prom-client';
import { type Family, labelsOf } from './family.ts';
import type { Row } from './series.ts';

/** About a millisecond's work. */
const SLICE_SERIES = 500;

/** One family in Prometheus's text format. It gives way to the pipeline after each slice. */
export async function* expose(family: Family, rows: Iterable<Pick<Row, 'labels' | 'values'>>): AsyncGenerator<string> {
  let first = true;
  for (const values of slicesOf(family, rows)) {
    // prom-client's own Histogram cannot take buckets that are already counted, but its registry takes any collector.
    const registry = new Registry();
    registry.registerMetric({ name: family.name, get: async () => ({ ...family, values }) } as unknown as Metric);
    const text = await registry.metrics();
    yield first ? text : text.replace(/^# HELP .*\n# TYPE .*\n/, '');
    first = false;
    await nextTurn();
  }
}

/** A row is read all at once, so a histogram's buckets, sum and count always agree. */
function* slicesOf(family: Family, rows: Iterable<Pick<Row, 'labels' | 'values'>>): Generator<object[]> {
  let slice: object[] = [];
  for (const { labels, values } of rows) {
    for (const [at, value] of values.entries()) {
      const line = family.lines[at];
      slice.push({ metricName: line.name, labels: labelsOf(line, labels), value: value / line.divisor });
    }
    if (slice.length < SLICE_SERIES) continue;
    yield slice;
    slice = [];
  }
  if (slice.length > 0) yield slice;
}
