// Small payloads ride in their record. A large one is written once beside it, as every update is billed by size.
import { EnsueError } from '../../api/problem.js';
import { LIMITS } from '../../rules/limits.js';
import { nestsDeeperThan } from '../../text/json.js';
import type { Engine } from '../engine.js';
import type { Key } from '../ports.js';
import type { PayloadRef } from './job-record.js';
import type { ValueRecord } from './records.js';
import { change, create } from './table.js';

const LONGEST_INLINE = 2048;

/** How long a payload that is written ahead of its record outlasts that record's need, in case of an outage. */
export const PAYLOAD_MARGIN_MS = 30 * 86_400_000;

/** The JSON text of a JSON value that is within the limits. */
export function payloadText(payload: unknown): string {
  if (nestsDeeperThan(payload, LIMITS.nesting)) {
    throw new EnsueError(400, `"payload" is past the nesting limit of ${LIMITS.nesting} levels. Flatten it.`);
  }
  const text = JSON.stringify(payload);
  const bytes = Buffer.byteLength(text);
  if (bytes <= LIMITS.payloadBytes) return text;
  const limit = `${LIMITS.payloadBytes / 1024} KB`;
  throw new EnsueError(413, `"payload" is ${bytes} bytes, past the limit of ${limit}. Send a reference to the data.`);
}

/** Call it before the write of the record that will hold the reference. */
export async function stashPayload(
  engine: Engine,
  text: string,
  place: () => { key: Key; keepUntil?: number },
): Promise<PayloadRef> {
  if (text.length <= LONGEST_INLINE) return text;
  const { key, keepUntil } = place();
  await create(engine, key, { kind: 'value', value: JSON.parse(text), keepUntil });
  return key;
}

/** Reads past the expiry, since a payload goes at about the same time as its record and not before it. */
export async function loadPayload(engine: Engine, payload: PayloadRef): Promise<string> {
  if (typeof payload === 'string') return payload;
  const item = await engine.store.get(payload);
  return JSON.stringify((item?.data as ValueRecord | undefined)?.value ?? null);
}

export async function expirePayload(engine: Engine, payload: PayloadRef, keepUntil: number | undefined): Promise<void> {
  if (typeof payload === 'string' || keepUntil === undefined) return;
  await change<ValueRecord>(engine, payload, (held) => held && { ...held, keepUntil });
}

export async function dropPayload(engine: Engine, payload: PayloadRef): Promise<void> {
  if (typeof payload !== 'string') await engine.store.delete(payload);
}
