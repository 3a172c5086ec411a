import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import type { Scope } from './scope.js';

const HOST = '127.0.0.1';

/** Throws if there is none. */
function redisVersion(): string {
  const { error, stdout } = spawnSync('redis-server', ['--version'], { encoding: 'utf8' });
  if (!error) return /v=(\S+)/.exec(stdout)?.[1] ?? stdout.trim();
  throw new Error(
    'BullMQ needs redis-server on the PATH. Install it with "sudo apt-get install redis-server" or ' +
      '"brew install redis". It need not be running: the benchmark starts its own.',
  );
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** An empty Redis with its append-only file, which it syncs once a second unless `appendfsync` is `always`. */
export async function startRedis(scope: Scope, appendfsync: string): Promise<{ host: string; port: number }> {
  redisVersion();
  const port = await freePort();
  const settings = { bind: HOST, port, dir: scope.folder(), appendonly: 'yes', appendfsync, save: '' };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const server = scope.own(spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'inherit'] }));
  let log = '';
  await new Promise<void>((resolve, reject) => {
    server.stdout.on('data', (text) => (log += text).includes('Ready to accept connections') && resolve());
    server.once('close', () => reject(new Error(`redis-server did not start:\n${log}`)));
  });
  return { host: HOST, port };
}
