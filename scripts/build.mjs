// Compiles into dist/ and copies the other files that the product reads, so one relative URL works from both trees.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
// The console's page is a project of its own, with the browser's types in place of Node's.
for (const project of ['.', 'services/exporter/console/page']) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { stdio: 'inherit' });
}
for (const folder of ['schemas', 'reports', 'services'].filter(existsSync)) {
  cpSync(folder, `dist/${folder}`, { recursive: true, filter: (path) => !/\.ts$|tsconfig\.json$/.test(path) });
}
chmodSync('dist/cli/main.js', 0o755);
