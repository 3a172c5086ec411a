// What the measured processes share. They are plain JavaScript, so that no loader adds to their time or memory.

export const settings = JSON.parse(process.argv[2]);

/** Epoch milliseconds with a fraction, comparable between processes. */
export const now = () => performance.timeOrigin + performance.now();

let peakBytes = 0;
const notePeak = () => (peakBytes = Math.max(peakBytes, process.memoryUsage.rss()));
setInterval(notePeak, 50).unref();

/** Tells the benchmark that this process is ready, and answers its requests by their names. */
export function serve(ready, handlers) {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ name, input }) => process.send({ answer: await handlers[name](input) }));
  process.send({ answer: ready });
}

/** Counts jobs until there are `settings.jobs` of them, and notes how late each one with a due time starts. */
export function openTally() {
  const lateness = [];
  const cpuBefore = process.cpuUsage();
  let count = 0;
  let reach;
  return {
    reached: new Promise((resolve) => (reach = resolve)),
    noteStart: ({ due }) => void (due && lateness.push(Date.now() - due)),
    noteEnd: () => void (++count === settings.jobs && reach()),
    report() {
      const { user, system } = process.cpuUsage(cpuBefore);
      return { endedAt: now(), cpuMs: (user + system) / 1000, peakBytes: notePeak(), lateness };
    },
  };
}

/** Sends one batch at a time, and gives the time at which it began. `timing` spreads due times evenly over a span. */
export async function sendBatches({ jobs, batch, timing }, send) {
  const began = now();
  const dueOf = (n) => timing && Math.round(began + timing.leadMs + (n * timing.spanMs) / jobs);
  for (let sent = 0; sent < jobs; sent += batch) {
    const length = Math.min(batch, jobs - sent);
    await send(Array.from({ length }, (_, index) => ({ n: sent + index, due: dueOf(sent + index) })));
  }
  return began;
}
