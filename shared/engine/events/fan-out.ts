// Carries out what an event owes. Its emit, a duplicate and the sweeper may all do so, at once or in turn.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { makeJobs, type Origin } from '../jobs/make.js';
import { wakeupsOf, withinWindow } from '../jobs/timing.js';
import type { Wakeup } from '../ports.js';
import { runIdOf, runRef } from '../records/keys.js';
import { loadPayload } from '../records/payloads.js';
import type { EventPlan, EventRecord, KeyRecord, OutcomeRecord } from '../records/records.js';
import { read, write, type Seen } from '../records/table.js';
import { armOrLater } from '../wakeups.js';
import { dueTimeOf, objection } from '../workflows/key-record.js';
import { cancelKey, enterRun, tieJobs } from '../workflows/key-ties.js';

export type SeenEvent = Seen<EventRecord>;

/** The jobs exist. What is left is to arm their wake-ups and to note that the event is done. */
export interface FannedOut {
  seen: SeenEvent;
  outcomes: OutcomeRecord[];
  wakeups: Wakeup[];
}

const mayBeIgnored = (plan: EventPlan): boolean => plan.terms.tie?.onRepeat === 'ignore' && !plan.admitted;
const arrivalOf = (event: EventRecord): number => event.owed?.replayedAt ?? event.createdAt;

/** The outcome of a plan, once its business key has had its say. */
export function outcomeWithKey(
  outcome: OutcomeRecord,
  plan: EventPlan,
  run: string,
  key: KeyRecord,
  now: number,
): OutcomeRecord {
  const tie = plan.terms.tie!;
  const reason = objection(key, tie, run);
  if (reason !== undefined) return { ...outcome, reason };
  if (mayBeIgnored(plan) && key.current && key.current.run !== run) {
    const kept = `A job with the same key is pending from the event ${runIdOf(key.current.run)}, and is kept (onRepeat).`;
    return { ruleId: outcome.ruleId, reason: kept };
  }
  const due = dueTimeOf(key, tie);
  if (due === plan.dueAt || plan.skip !== undefined) return outcome;
  const { runAt } = withinWindow(plan.terms, due, now);
  return { ...outcome, runAt, reason: 'The event matches the rule, and its job is brought forward (maxWait).' };
}

/** Whether a repeat is ignored depends on the moment of asking, so the answer is written down before any job is made. */
async function settleIgnoring(engine: Engine, seen: SeenEvent): Promise<SeenEvent | undefined> {
  const { key, record: event } = seen;
  const verdicts = new Map<string, (outcome: OutcomeRecord) => OutcomeRecord>();
  for (const plan of event.owed!.plans.filter(mayBeIgnored)) {
    const run = runRef(key.pk, plan.tag);
    const keyRecord = await enterRun(engine, plan, run, arrivalOf(event));
    verdicts.set(plan.tag, (outcome) => outcomeWithKey(outcome, plan, run, keyRecord, engine.clock.now()));
  }
  const outcomes = event.outcomes.map((outcome) => verdicts.get(outcome.run?.[0] ?? '')?.(outcome) ?? outcome);
  const plans = event
    .owed!.plans.filter(({ tag }) => outcomes.some(({ run }) => run?.[0] === tag))
    .map((plan): EventPlan => (verdicts.has(plan.tag) ? { ...plan, admitted: true } : plan));
  return write(engine, seen, { ...event, outcomes, owed: { ...event.owed, plans } });
}

async function makeKeyedRun(
  engine: Engine,
  origin: Origin,
  plan: EventPlan,
  outcomes: OutcomeRecord[],
): ReturnType<typeof makeJobs> {
  const run = runRef(origin.runId, plan.tag);
  const key = await enterRun(engine, plan, run, origin.createdAt);
  const made = await makeJobs(engine, origin, plan);
  await tieJobs(
    engine,
    plan,
    made.map(({ seen }) => seen.record.id),
  );
  const position = outcomes.findIndex((outcome) => outcome.run?.[0] === plan.tag);
  outcomes[position] = outcomeWithKey(outcomes[position]!, plan, run, key, engine.clock.now());
  return made;
}

/** `rearm` is for a repair: whoever made some of the jobs may have failed before it set their wake-ups. */
export async function fanOut(
  engine: Engine,
  first: SeenEvent,
  { rearm = false, payload = '' } = {},
): Promise<FannedOut> {
  let seen = first;
  while (seen.record.owed?.plans.some(mayBeIgnored)) {
    seen =
      (await settleIgnoring(engine, seen)) ??
      (await read<EventRecord>(engine, seen.key)) ??
      done(seen, seen.record.outcomes);
  }
  const { key, record: event } = seen;
  if (!event.owed) return { seen, outcomes: event.outcomes, wakeups: [] };

  const { plans, cancels } = event.owed;
  if (cancels) {
    const cancel = { occurredAt: event.occurredAt, arrival: event.createdAt, eventId: key.pk };
    await mapAll(cancels, (pk) => cancelKey(engine, pk, cancel));
  }
  const origin: Origin = {
    runId: key.pk,
    payload: payload || (await loadPayload(engine, event.payload)),
    createdAt: arrivalOf(event),
    depth: event.depth,
  };
  const outcomes = [...event.outcomes];
  const makeRun = (plan: EventPlan): ReturnType<typeof makeJobs> =>
    plan.terms.tie ? makeKeyedRun(engine, origin, plan, outcomes) : makeJobs(engine, origin, plan);
  const made = await mapAll(plans, makeRun, plans.length);
  return { seen, outcomes, wakeups: made.flat().flatMap((job) => (job.created || rearm ? wakeupsOf(job.seen) : [])) };
}

function done(seen: SeenEvent, outcomes: OutcomeRecord[]): SeenEvent {
  return { ...seen, record: { ...seen.record, outcomes, owed: undefined } };
}

/**
 * The two go side by side, since a job is in the due index from its first write. If the event has changed meanwhile,
 * whoever changed it notes it as done.
 */
export async function finish(engine: Engine, fanned: FannedOut[]): Promise<void> {
  const armed = armOrLater(
    engine,
    fanned.flatMap(({ wakeups }) => wakeups),
  );
  const owing = fanned.filter(({ seen }) => seen.record.owed);
  await mapAll(owing, ({ seen, outcomes }) => write(engine, seen, done(seen, outcomes).record)).finally(() => armed);
}

export async function completeEvent(engine: Engine, seen: SeenEvent): Promise<FannedOut> {
  const fanned = await fanOut(engine, seen, { rearm: true });
  await finish(engine, [fanned]);
  return fanned;
}
