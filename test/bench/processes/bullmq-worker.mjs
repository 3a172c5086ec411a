import { Queue, Worker } from 'bullmq';
import { openTally, serve, settings } from './child.mjs';

const { connection, concurrency } = settings;
const worker = new Worker('bench', async (job) => tally.noteStart(job.data), { connection, concurrency });
worker.on('completed', () => tally.noteEnd());
await worker.waitUntilReady();
const tally = openTally();

serve(true, {
  finish: () => tally.reached.then(tally.report),
  kept: () => new Queue('bench', { connection }).getCompletedCount(),
});
