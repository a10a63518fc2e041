// Assembles bounds.wat into a module that sources and builds alike can import. With --check, only compares.
import { readFileSync, writeFileSync } from 'node:fs';
import loadWabt from 'wabt';

const folder = new URL('../services/ingest/readers/delimited/', import.meta.url);
const parsed = (await loadWabt()).parseWat('bounds.wat', readFileSync(new URL('bounds.wat', folder), 'utf8'));
parsed.validate();
const base64 = Buffer.from(parsed.toBinary({}).buffer).toString('base64');
const text = `// Written by scripts/wasm.mjs from bounds.wat.\nexport const BOUNDS_WASM =\n  '${base64}';\n`;
const target = new URL('bounds-wasm.ts', folder);
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text) throw new Error('bounds-wasm.ts is out of date. Run scripts/wasm.mjs.');
