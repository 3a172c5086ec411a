// A function's process: it loads the bundle as Lambda's Node runtime does, and runs one invocation at a time.
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { nextTimer, runTimers, setClock } from './virtual-time.mjs';

const { env } = process;
let handler;
let turn = 0;

async function load() {
  const [, file, name] = /^(.*)\.(\w+)$/.exec(env._HANDLER);
  const path = ['.js', '.mjs', '.cjs'].map((ending) => `${env.LAMBDA_TASK_ROOT}/${file}${ending}`).find(existsSync);
  if (!path) throw new Error(`Runtime.ImportModuleError: Cannot find module '${file}'`);
  const module = await import(pathToFileURL(path));
  const found = module[name] ?? module.default?.[name];
  if (typeof found !== 'function') throw new Error(`Runtime.HandlerNotFound: ${env._HANDLER} is not exported`);
  if (found.length > 2) throw new Error('Runtime.CallbackHandlerDeprecated: a handler may not take a callback');
  return found;
}

async function invoke({ event, context, deadline }) {
  try {
    handler ??= await load();
    process.send({ type: 'loaded' });
    const value = await handler(event, { ...context, getRemainingTimeInMillis: () => deadline - Date.now() });
    process.send({ type: 'done', value });
  } catch (error) {
    console.error(error);
    process.send({ type: 'done', error: String(error), unusable: !handler });
  }
}

process.on('message', (message) => {
  setClock(message.reading);
  if (message.type === 'ping') process.send({ type: 'pong', nextTimer: nextTimer(), cpu: process.cpuUsage() });
  if (message.type !== 'invoke' && message.type !== 'wake') return;
  // With the channel out of the count, the event loop empties exactly when only the rig can give it more to do.
  turn = message.turn;
  process.channel.unref();
  runTimers(message.skipped);
  if (message.type === 'invoke') void invoke(message);
});

process.on('beforeExit', () => {
  process.channel.ref();
  process.send({ type: 'asleep', turn, nextTimer: nextTimer() });
});

process.on('disconnect', () => process.exit());
