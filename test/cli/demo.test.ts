import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { startService } from '../support/cli.ts';

test('the demo prints a report, and then serves the live pipeline with its history', async () => {
  const demo = await startService(['demo'], { stdio: ['ignore', 'pipe', 'pipe'] });
  const printed = text(demo.child.stdout);
  const selected = async () => (await (await fetch(`${demo.url}/v1/reports`)).json()).reports[0]?.commands;
  await expect.poll(selected, { timeout: 50_000, interval: 500 }).toBeGreaterThan(100_000);
  expect(await demo.stop('SIGINT')).toBe(0);
  expect(await printed).toMatch(/simulated.*Response Time by File.*EMPLOYEES.*Total/s);
  expect(demo.stderr()).not.toMatch(/warning|error/);
}, 120_000);
