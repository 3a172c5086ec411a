import { createClient } from 'ensue/client';
import { sendBatches, serve, settings } from './child.mjs';

const { url, key, generateKeys } = settings;
const client = createClient({ url, key, generateKeys });
await client.whoami();

async function send(payloads) {
  const { results } = await client.emitBatch(
    payloads.map((payload) => ({ type: payload.due ? 'timed' : 'now', payload })),
  );
  const refused = results.find((result) => result.error);
  if (refused) throw new Error(refused.error.detail);
}

serve(true, { send: (load) => sendBatches(load, send) });
