import { Queue } from 'bullmq';
import { sendBatches, serve, settings } from './child.mjs';

const queue = new Queue('bench', { connection: settings.connection });
await queue.waitUntilReady();

function send(payloads) {
  const timestamp = Date.now();
  const optionsOf = ({ due }) => due && { timestamp, delay: due - timestamp };
  return queue.addBulk(payloads.map((data) => ({ name: 'nothing', data, opts: optionsOf(data) })));
}

serve(true, { send: (load) => sendBatches(load, send) });
