import type { TextColumn } from '../../../../core/batch/batch.ts';
import type { ReportDefinition } from '../../../../core/deck/definition.ts';
import { Catalogue } from '../../../../core/fields/catalogue.ts';
import { isNumeric } from '../../../../core/fields/field.ts';
import type { Columns } from '../columns/columns.ts';
import type { ListColumn } from '../columns/text-derivations.ts';
import { allRows } from '../selection.ts';

/** An order field: item n has the value at `rows[n]`. */
export type KeyInput = { rows: Int32Array } & ({ numbers: Float64Array } | TextColumn);

/** What a summary report counts from a batch. An item is a command, or with FBFIELDS one field of a command. */
export interface Feed {
  /** The command of each item. */
  rows: Int32Array;
  keys: KeyInput[];
  measures: Float64Array[];
  buckets: Float64Array[];
}

/** Bounds the memory for commands with very many fields. */
const ITEMS = 1 << 16;

export function* feedsOf(definition: ReportDefinition, columns: Columns, selected: Int32Array): Generator<Feed> {
  const { keys, measures, histograms } = definition.shape;
  const repeating = keys.filter(({ name }) => Catalogue.builtIn.find(name)?.repeats);
  const lists = repeating.map(({ name }) => columns.list(name));
  for (let done = 0; done < selected.length; ) {
    const { rows, names, commands } = expand(selected.subarray(done), lists);
    done += commands;
    const inputs = keys.map((key, at): KeyInput => {
      const list = repeating.indexOf(key);
      if (list >= 0) return { rows: allRows(rows.length), codes: names[list], dictionary: lists[list].dictionary };
      if (isNumeric(key)) return { rows, numbers: columns.rounded(key.name, definition.rounding[at]) };
      return { rows, ...columns.text(key.name) };
    });
    // A key that nobody sees gives each command an entry of its own.
    if (definition.topOfCommands) inputs.push({ rows, numbers: columns.ordinals() });
    yield {
      rows,
      keys: inputs,
      measures: measures.map(({ field }) => columns.number(field)),
      buckets: histograms.map((field) => columns.buckets(field)),
    };
  }
}

/** An item for each name of the first commands; with two lists, for each pair of names. */
function expand(selected: Int32Array, lists: readonly ListColumn[]) {
  if (lists.length === 0) return { rows: selected, names: [], commands: selected.length };
  const [first, second] = lists;
  const pairsOf = (row: number) => (second ? second.lists[second.codes[row]].length : 1);
  let [commands, items] = [0, 0];
  for (; commands < selected.length && items < ITEMS; commands++) {
    items += first.lists[first.codes[selected[commands]]].length * pairsOf(selected[commands]);
  }
  const rows = new Int32Array(items);
  const names = lists.map(() => new Int32Array(items));
  const [firstNames, secondNames] = names;
  for (let command = 0, item = 0; command < commands; command++) {
    const row = selected[command];
    const list = first.lists[first.codes[row]];
    for (let pair = 0, pairs = pairsOf(row); pair < pairs; pair++) {
      if (second) secondNames.fill(second.lists[second.codes[row]][pair], item, item + list.length);
      for (let at = 0; at < list.length; at++, item++) {
        rows[item] = row;
        firstNames[item] = list[at];
      }
    }
  }
  return { rows, names, commands };
}
