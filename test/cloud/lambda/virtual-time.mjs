// Makes `Date` and `setTimeout` in a function's process follow the rig's clock.
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import timerPromises from 'node:timers/promises';

const real = { now: Date.now, setTimeout, clearTimeout };
const pending = new Set();
let reading = { time: real.now() };
let latest = -Infinity;
/** How far the timers run ahead of `Date`, after sleeps were skipped. */
let lead = 0;

function now() {
  latest = Math.max(latest, reading.time + (reading.since === undefined ? 0 : real.now() - reading.since));
  return latest;
}

class VirtualTimeout {
  constructor(callback, ms) {
    Object.assign(this, { callback, ms });
    this.refresh();
  }
  refresh() {
    this.at = now() + lead + this.ms;
    pending.add(this);
    return this;
  }
  ref() {
    return this;
  }
  unref() {
    return this;
  }
  hasRef() {
    return true;
  }
}

/** Node's own `fetch` keeps its connections by the global `setTimeout`, and they live in real time. */
function isCalledByNode() {
  const trace = {};
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 1;
  Error.captureStackTrace(trace, virtualSetTimeout);
  Error.stackTraceLimit = stackTraceLimit;
  return /[( ]node:/.test(trace.stack);
}

function virtualSetTimeout(callback, ms, ...values) {
  if (!(ms > 0) || isCalledByNode()) return real.setTimeout(callback, ms, ...values);
  return new VirtualTimeout(() => callback(...values), Math.ceil(ms));
}

function virtualClearTimeout(timer) {
  if (timer instanceof VirtualTimeout) pending.delete(timer);
  else real.clearTimeout(timer);
}

function sleep(ms, value, { signal } = {}) {
  return new Promise((resolve, reject) => {
    const timer = virtualSetTimeout(resolve, ms, value);
    const abort = () => {
      virtualClearTimeout(timer);
      reject(new DOMException('The operation was aborted', { name: 'AbortError', cause: signal.reason }));
    };
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort, { once: true });
  });
}

function earliest() {
  let first;
  for (const timer of pending) if (!first || timer.at < first.at) first = timer;
  return first;
}

Date.now = now;
globalThis.Date = new Proxy(Date, {
  apply: (RealDate) => new RealDate(now()).toString(),
  construct: (RealDate, values, target) => Reflect.construct(RealDate, values.length > 0 ? values : [now()], target),
});
virtualSetTimeout[Symbol.for('nodejs.util.promisify.custom')] = sleep;
globalThis.setTimeout = timers.setTimeout = virtualSetTimeout;
globalThis.clearTimeout = timers.clearTimeout = virtualClearTimeout;
timerPromises.setTimeout = sleep;
syncBuiltinESMExports();

export function setClock(next) {
  reading = next;
}

/** When the earliest timer is due, by the rig's clock. */
export function nextTimer() {
  const first = earliest();
  return first && first.at - lead;
}

/** Runs the timers that are due, each in a turn of its own, as if `skipped` more milliseconds had passed. */
export function runTimers(skipped = 0) {
  lead += skipped;
  const first = earliest();
  if (!first || first.at > now() + lead) return;
  pending.delete(first);
  setImmediate(runTimers);
  first.callback();
}
