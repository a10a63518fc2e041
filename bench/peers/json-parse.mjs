// The least that a Node program can do with JSON Lines: parse each line, and keep nothing.
import { createReadStream } from 'node:fs';

let [count, rest] = [0, ''];
for await (const chunk of createReadStream(process.argv[2], { encoding: 'latin1', highWaterMark: 1 << 16 })) {
  const lines = (rest + chunk).split('\n');
  rest = lines.pop();
  for (const line of lines) if (JSON.parse(line).CMD) count++;
}
console.log(count);
