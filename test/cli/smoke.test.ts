import { expect, test } from 'vitest';
import { createClient } from '../../shared/client/index.js';
import { launch, launchCli, LOOPBACK_URL, scratch } from './harness.js';

async function smoke(...args: string[]) {
  const command = launch(['--import', 'tsx', 'scripts/smoke.ts', ...args]);
  return [await command.exited, command.output()];
}

test('the smoke check passes on the shop and leaves no dead letter, and fails when jobs cannot run', async () => {
  const [url] = await launchCli(['dev', 'examples/shop', '--port', '0', '--data', scratch()]).printed(LOOPBACK_URL);
  const client = createClient({ url });
  expect(await smoke(url, '--scheduler')).toEqual([0, expect.stringContaining('All 5 checks passed')]);
  expect((await client.listDeadLetters()).items).toEqual([]);

  await client.updateRule('confirmation', { state: 'disabled' });
  expect(await smoke(url)).toEqual([1, expect.stringContaining('FAIL  immediate job')]);
});

test('the smoke check needs a URL', async () => {
  expect(await smoke()).toEqual([2, expect.stringContaining('Usage:')]);
});
