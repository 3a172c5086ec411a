import { defineRules, onEvent } from 'ensue';
import { createEngine } from 'ensue/local';
import { openTally, serve, settings } from './child.mjs';

const rules = defineRules(
  {
    now: onEvent('now', { perform: 'nothing' }),
    timed: onEvent('timed', { at: (payload) => payload.due, perform: 'nothing' }),
  },
  { maxConcurrentJobs: settings.concurrency },
);
const performers = {
  async nothing(payload) {
    tally.noteStart(payload);
    tally.noteEnd();
  },
};
const engine = await createEngine({ rules, performers, data: settings.folder });
const { url } = await engine.listen({ port: 0, keys: { admin: settings.key }, dashboard: false });
const tally = openTally();

serve(url, {
  async finish() {
    await tally.reached;
    while ((await engine.listJobs({ status: 'running', limit: 1 })).items.length > 0);
    // An emit is answered once all writes before it are durable, the ends of the last jobs among them.
    await engine.emit('unheard');
    return tally.report();
  },
  async kept(since) {
    let count = 0;
    for await (const job of engine.iterateJobs({ status: 'succeeded', limit: 1000 })) {
      if (Date.parse(job.finishedAt) < since - 100) break;
      count += job.history.length;
    }
    return count;
  },
  close: () => engine.close(),
});
