// Lets `npm start` and `npm test` work on a fresh clone. It runs before anything is installed, so it imports only Node.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';

/** Runs a program to its end and passes signals on. If it fails, so does this process. */
function run(command, args, { shell = false } = {}) {
  const child = spawn(command, args, { stdio: 'inherit', shell });
  const forward = (signal) => child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', (code, signal) => {
      if (code !== 0) process.exit(code ?? 128 + constants.signals[signal]);
      process.off('SIGINT', forward).off('SIGTERM', forward);
      resolve();
    });
  });
}

const node = (...args) => run(process.execPath, args);
const npm = (...args) => run('npm', args, { shell: process.platform === 'win32' });

/** Whether each package of the lockfile is there at its version. Optional ones may be for another platform. */
function isInstalled() {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  return Object.entries(packages).every(([folder, { version, optional }]) => {
    if (folder === '' || optional) return true;
    const manifest = join(folder, 'package.json');
    return existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === version;
  });
}

// npm hands a signal to the shell that runs this script, and some shells die of it and pass nothing on.
const parent = process.ppid;
setInterval(() => process.ppid !== parent && process.kill(process.pid, 'SIGTERM'), 200).unref();

const [task, ...args] = process.argv.slice(2);

if (!isInstalled()) {
  console.error('Installing dependencies…');
  // No dependency needs its install script, and `prepare` would build declarations that neither task waits for.
  await npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error');
}

if (task === 'test') {
  await node('node_modules/vitest/vitest.mjs', 'run', ...args);
} else {
  await npm('run', '--silent', 'build', '--', '--if-stale', '--no-types');
  await node('dist/cli.js', 'dev', 'examples/shop', ...args);
}
