// Lets `npm start` and `npm test` work on a fresh clone. It runs before anything is installed, so it imports only Node.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';

const SOURCES = ['shared', 'cli', 'dashboard', 'functions', 'infra', 'scripts'];

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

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
    return modifiedAt(manifest) > 0 && JSON.parse(readFileSync(manifest, 'utf8')).version === version;
  });
}

function isBuilt(bin) {
  const builtAt = modifiedAt(bin);
  const files = SOURCES.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  return [...files, 'package-lock.json'].every((file) => modifiedAt(file) <= builtAt);
}

const [task, ...args] = process.argv.slice(2);

if (!isInstalled()) await npm('ci', '--include=dev', '--no-audit', '--no-fund');

if (task === 'test') {
  await node('node_modules/vitest/vitest.mjs', 'run', ...args);
} else {
  const bin = JSON.parse(readFileSync('package.json', 'utf8')).bin.ensue;
  if (!isBuilt(bin)) await npm('run', 'build');
  await node(bin, 'dev', 'examples/shop', ...args);
}
