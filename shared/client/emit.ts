// Events go out with idempotency keys, so that a request whose answer was lost can be sent again.
import { EnsueError } from '../api/problem.js';
import type { BatchResult, EmitResult } from '../api/types.js';
import { LIMITS } from '../rules/limits.js';
import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import type { Settings } from './options.js';
import { backOff, isTransient, type Send } from './transport.js';
import type { BulkOptions } from './types.js';
import { jsonOf, randomKey } from './wire.js';

interface Outgoing {
  json: string;
  key: 'own' | 'generated' | 'none';
}

interface Entry extends Outgoing {
  index: number;
  bytes: number;
}

/** Base64 on the way to Lambda adds a third, and Lambda takes 6 MB: half the body limit leaves room. */
const CHUNK_BYTES = LIMITS.bodyBytes / 2;

function prepare(event: unknown, newKey: string | undefined): Outgoing {
  if (!isPlainObject(event)) return { json: jsonOf(event), key: 'none' };
  const hasKey = 'specversion' in event || (event.idempotencyKey ?? undefined) !== undefined;
  if (hasKey || !newKey) return { json: jsonOf(event), key: hasKey ? 'own' : 'none' };
  return { json: jsonOf({ ...event, idempotencyKey: newKey }), key: 'generated' };
}

/** Only our own retry can have used a generated key before, and to the caller that is still the first emit. */
function asFirstTime<Result extends BatchResult>(result: Result, { key }: Outgoing): Result {
  return key === 'generated' && 'duplicate' in result ? { ...result, duplicate: false } : result;
}

export async function emitOne(send: Send, settings: Settings, event: unknown): Promise<EmitResult> {
  const outgoing = prepare(event, settings.generateKeys ? randomKey() : undefined);
  const request = { body: outgoing.json, repeatable: outgoing.key !== 'none' };
  return asFirstTime(await send<EmitResult>({ method: 'POST', path: '/v1/events', emits: true, ...request }), outgoing);
}

/** An event that cannot be sent gets its result here, and does not stop the others. */
function entriesOf(events: readonly unknown[], { generateKeys }: Settings, results: BatchResult[]): Entry[] {
  const prefix = generateKeys ? randomKey() : undefined;
  const encoder = new TextEncoder();
  return [...events].flatMap((event, index) => {
    try {
      const outgoing = prepare(event, prefix && `${prefix}-${index}`);
      const bytes = encoder.encode(outgoing.json).length;
      if (bytes <= CHUNK_BYTES) return { ...outgoing, index, bytes };
      throw new EnsueError(413, `The event is ${bytes} bytes. A payload may be ${LIMITS.payloadBytes / 1024} KB.`);
    } catch (error) {
      if (!(error instanceof EnsueError)) throw error;
      results[index] = { error: error.problem };
      return [];
    }
  });
}

function chunksOf(entries: Entry[]): Entry[][] {
  const chunks: Entry[][] = [];
  let room = 0;
  for (const entry of entries) {
    if (entry.bytes > room || chunks.at(-1)?.length === LIMITS.batch) {
      chunks.push([]);
      room = CHUNK_BYTES;
    }
    chunks.at(-1)!.push(entry);
    room -= entry.bytes;
  }
  return chunks;
}

/** Sends again the events that failed for a passing reason of the engine's. */
async function sendChunk(send: Send, settings: Settings, chunk: Entry[], results: BatchResult[]): Promise<void> {
  for (let retried = 0, left = chunk; ; retried++) {
    const body = `{"events":[${left.map(({ json }) => json).join(',')}]}`;
    const repeatable = left.every(({ key }) => key !== 'none');
    const operation = { method: 'POST', path: '/v1/events/batch', emits: true as const, body, repeatable };
    const answer = await send<{ results: BatchResult[] }>(operation);
    left.forEach((entry, position) => (results[entry.index] = asFirstTime(answer.results[position]!, entry)));
    left = left.filter(({ index, key }) => {
      const result = results[index]!;
      return key !== 'none' && 'error' in result && isTransient(result.error.status);
    });
    if (left.length === 0 || retried >= settings.retries) return;
    await backOff(settings, retried);
  }
}

const mayBeStored = (result: BatchResult): boolean => 'id' in result || result.error.status >= 500;

export async function emitMany(
  send: Send,
  settings: Settings,
  events: readonly unknown[],
  { onProgress }: BulkOptions = {},
): Promise<{ results: BatchResult[] }> {
  if (!Array.isArray(events)) throw new EnsueError(400, `emitBatch takes an array of events, not ${quote(events)}.`);
  const results: BatchResult[] = [];
  const entries = entriesOf(events, settings, results);
  for (const chunk of chunksOf(entries)) {
    try {
      await sendChunk(send, settings, chunk, results);
    } catch (error) {
      // Once some may be stored, a throw would hide which, and sending them all again would double those.
      if (!(error instanceof EnsueError) || !results.some(mayBeStored)) throw error;
      const unsent = new EnsueError(error.status, `Not sent, since an earlier part failed. ${error.detail}`);
      for (const { index } of chunk) results[index] ??= { error: error.problem };
      for (const { index } of entries) results[index] ??= { error: unsent.problem };
      break;
    }
    onProgress?.(chunk.at(-1)!.index + 1);
  }
  return { results };
}
