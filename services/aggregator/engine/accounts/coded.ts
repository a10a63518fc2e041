import { KeyIndex } from './key-index.ts';

/** A column as small numbers that differ where its values do. `codes[row] - least` is at least 0 and under `range`. */
export interface Coded {
  name: string;
  codes: Int32Array;
  least: number;
  range: number;
}

export function codedOf(name: string, values: Float64Array | Int32Array): Coded {
  const codes = values instanceof Int32Array ? values : codesOf(values);
  let [least, most] = [codes[0], codes[0]];
  for (let row = 1; row < codes.length; row++) {
    if (codes[row] < least) least = codes[row];
    if (codes[row] > most) most = codes[row];
  }
  return { name, codes, least, range: most - least + 1 };
}

function codesOf(values: Float64Array): Int32Array {
  const codes = new Int32Array(values.length);
  let row = 0;
  for (; row < values.length && values[row] < 2 ** 30; row++) codes[row] = values[row];
  if (row < values.length) new KeyIndex(1).assign(values, values.length, codes, values.length);
  return codes;
}
