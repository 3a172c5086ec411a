import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import type * as LocalSqs from 'local-aws-sqs';
import type { RigClock } from '../time/clock.js';

interface Timer {
  cancel(): void;
  unref(): void;
}

/**
 * Loads a private copy of local-aws-sqs whose timers and `Date` follow the rig's clock.
 * `onTimer` hears when a delay or a visibility timeout ends, since a message may then be ready.
 */
export function loadSqs(clock: RigClock, onTimer: () => void): typeof LocalSqs {
  const timer = (cancel: () => void): Timer => ({ cancel, unref: () => undefined });
  const clear = (pending?: Timer): void => pending?.cancel();
  const globals = {
    Date: { now: () => clock.now() },
    setTimeout(callback: () => void, ms: number): Timer {
      // Delays, visibility and retention are whole seconds. The only other timer ends a receive that found too little.
      if (ms % 1000 !== 0) {
        const immediate = setImmediate(callback);
        return timer(() => clearImmediate(immediate));
      }
      return timer(
        clock.at(clock.now() + ms, () => {
          callback();
          onTimer();
        }),
      );
    },
    // A receive looks for messages at intervals. Once is enough, as the poller is told when to look again.
    setInterval(callback: () => void): Timer {
      queueMicrotask(callback);
      return timer(() => undefined);
    },
    clearTimeout: clear,
    clearInterval: clear,
  };

  const filename = createRequire(import.meta.url).resolve('local-aws-sqs');
  const module = { exports: {} };
  const scope = { module, exports: module.exports, require: createRequire(filename), ...globals };
  compileFunction(readFileSync(filename, 'utf8'), Object.keys(scope), { filename })(...Object.values(scope));
  return module.exports as typeof LocalSqs;
}
