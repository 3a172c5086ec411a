import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from './harness.js';

// Ends by itself in the end, so that a failing test leaves nothing running.
const SERVER = `process.on('SIGTERM', () => { console.log('stopped'); process.exit(); });
  console.log('serving', ...process.argv.slice(2));
  setTimeout(() => {}, 20_000);`;

test('npm start builds, passes its arguments on, and stops the server when npm is ended', async () => {
  const { start } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).scripts;
  const folder = scratch({
    'package.json': JSON.stringify({ type: 'module', scripts: { start, build: 'echo building' } }),
    'package-lock.json': '{"packages":{}}',
  });
  cpSync(join(ROOT, 'scripts/bootstrap.js'), join(folder, 'scripts/bootstrap.js'));
  mkdirSync(join(folder, 'dist'));
  writeFileSync(join(folder, 'dist/cli.js'), SERVER);

  const env = { ...process.env, npm_config_update_notifier: 'false' };
  const npm = spawn('npm', ['start', '--silent', '--', '--port', '0'], { cwd: folder, env });
  let output = '';
  npm.stdout.on('data', (chunk) => {
    output += chunk;
    if (output.includes('serving') && !npm.killed) npm.kill('SIGTERM');
  });
  await once(npm, 'close');
  expect(output).toMatch(/^building.*\nserving dev examples\/shop --port 0\nstopped\n$/);
});
