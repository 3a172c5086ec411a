import { CACHE_LIFE, forgetRecords, PAYLOAD, type Deployment } from './deployment.js';

const ROUND_TRIP_MS = 10;
const MOST_STEPS = 400;

/**
 * Of one emit by a warm function that has to read its rules anew. Every call takes the same time on a clock that
 * otherwise stands still, so calls that go side by side share a moment, however busy the machine is.
 */
export async function roundTripsOf({ rig, client }: Deployment, type: string): Promise<number> {
  await client.emit('unheard');
  await rig.advance(CACHE_LIFE);
  forgetRecords(rig);
  const latency = rig.faults.calls({ delay: ROUND_TRIP_MS }, { function: 'ingest' });
  let answered = false;
  const emitted = client.emit(type, PAYLOAD).finally(() => (answered = true));
  for (let step = 0; step < MOST_STEPS && !answered; step++) await rig.advance(ROUND_TRIP_MS);
  latency.clear();
  await emitted;
  return new Set(rig.calls.filter((call) => call.function === 'ingest').map((call) => call.at)).size;
}
