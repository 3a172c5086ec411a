// Makes the runs of a rule that is not started by an event. One write moves the cursor and notes the run as a debt;
// then the jobs are made. A crash between the two leaves the debt, so no occurrence is repeated or dropped.
import { quote } from '../../text/quote.js';
import type { Engine } from '../engine.js';
import { makeJobs } from '../jobs/make.js';
import { OptionFailure, planRun, planSkip } from '../jobs/plan.js';
import { wakeupsOf } from '../jobs/timing.js';
import type { Gate, RunPlan } from '../records/job-record.js';
import { ROWS, ruleKey, runRef } from '../records/keys.js';
import { loadPayload, PAYLOAD_MARGIN_MS, stashPayload } from '../records/payloads.js';
import type { RuleRecord } from '../records/records.js';
import { change, read, write, type Seen } from '../records/table.js';
import { armOrLater, wakeupFor } from '../wakeups.js';
import { unfinishedRun } from '../workflows/runs.js';
import { advance, isOccurrenceDue } from './cursor.js';
import { readControl, readRule } from './reading.js';
import { isListed, wakeTimeOf } from './state.js';

/** A longer catch-up goes on at the next wake-up. */
const MOST_AT_ONCE = 50;

type SeenRule = Seen<RuleRecord>;

export interface RunRequest {
  runId: string;
  at: number;
  payload: unknown;
  skip?: string;
}

/** The earlier runs that this one must wait for, or the reason to skip it. */
async function gatesOf(engine: Engine, { spec, latestMade }: RuleRecord, firing: string[]): Promise<Gate[] | string> {
  const gates: Gate[] = [];
  const busy =
    spec.overlap !== 'allow' && latestMade !== undefined && (await unfinishedRun(engine, latestMade, spec.id));
  if (busy && spec.overlap === 'skip') return 'The previous run had not finished (overlap).';
  if (busy) gates.push({ ruleId: spec.id, run: busy, needs: 'finish' });

  for (const ruleId of spec.after) {
    // An occurrence of theirs at the same instant counts, whichever wake-up comes first.
    const theirs = firing.includes(ruleId) ? undefined : await read<RuleRecord>(engine, ruleKey(ruleId));
    if (theirs) await fire(engine, theirs, [...firing, spec.id]);
    const other = await readRule(engine, ruleId, 'fresh');
    const latest = other && isListed(other) ? other.latestRun : undefined;
    if (!latest) return `The rule ${quote(ruleId)} has not run (after).`;
    if (latest.verdict !== 'succeeded') gates.push({ ruleId, run: latest.run, needs: 'success' });
  }
  return gates;
}

async function planOf(engine: Engine, rule: RuleRecord, request: RunRequest, firing: string[]): Promise<RunPlan> {
  const atHand = { spec: rule.spec, record: rule, code: engine.app.rules.get(rule.spec.id) };
  const tag = engine.ids.tag(0);
  const gates = request.skip ?? (await gatesOf(engine, rule, firing));
  if (typeof gates === 'string') return planSkip(atHand, tag, request.at, gates);
  try {
    return { ...planRun(atHand, tag, request.at, request.payload), gates: gates.length > 0 ? gates : undefined };
  } catch (error) {
    if (error instanceof OptionFailure) return planSkip(atHand, tag, request.at, error.message);
    throw error;
  }
}

/** The rule's record with the run decided and owed. */
export async function withRun(
  engine: Engine,
  rule: RuleRecord,
  request: RunRequest,
  firing: string[] = [],
): Promise<RuleRecord> {
  const { runId } = request;
  const payload = await stashPayload(engine, JSON.stringify(request.payload), () => ({
    key: { pk: runId, sk: ROWS.value },
    keepUntil: engine.clock.now() + PAYLOAD_MARGIN_MS,
  }));
  const plan = await planOf(engine, rule, request, firing);
  const run = runRef(runId, plan.tag);
  const owed = { runId, plan, payload, createdAt: engine.ids.stamp() };
  return plan.skip === undefined
    ? { ...rule, owed, latestRun: { run }, latestMade: run }
    : { ...rule, owed, latestRun: { run, verdict: 'failed' } };
}

/** Makes the jobs of the run that the rule owes, and clears the debt. */
export async function payRun(engine: Engine, { key, record }: SeenRule): Promise<void> {
  const { plan, payload, ...origin } = record.owed!;
  const made = await makeJobs(engine, { ...origin, payload: await loadPayload(engine, payload) }, plan);
  await armOrLater(
    engine,
    made.flatMap((job) => wakeupsOf(job.seen)),
  );
  await change<RuleRecord>(engine, key, (rule) =>
    rule?.owed?.runId === origin.runId ? { ...rule, owed: undefined } : undefined,
  );
}

async function advanceOne(engine: Engine, seen: SeenRule, firing: string[]): Promise<SeenRule | undefined> {
  const { rule, occurrence } = advance(seen.record, await readControl(engine, 'fresh'), engine.clock.now());
  const request = occurrence && { ...occurrence, runId: engine.ids.runId('o'), payload: rule.spec.payload };
  return write(engine, seen, request ? await withRun(engine, rule, request, firing) : rule);
}

/** Deals with the rule's due occurrences. `firing` names the rules that asked for this, through `after`. */
export async function fire(engine: Engine, woken: SeenRule, firing: string[] = []): Promise<void> {
  let seen: SeenRule | undefined = woken;
  let wakeAt: number | undefined;
  try {
    for (let count = 0; seen;) {
      if (seen.record.owed) await payRun(engine, seen);
      else if (!isOccurrenceDue(seen.record, engine.clock.now()) || count++ >= MOST_AT_ONCE) return;
      else {
        const moved = await advanceOne(engine, seen, firing);
        if (moved) wakeAt = wakeTimeOf(moved.record);
        if (moved?.record.owed) await payRun(engine, moved);
      }
      seen = await read<RuleRecord>(engine, seen.key);
    }
  } finally {
    // Only whoever moved the cursor sets the next wake-up, so a doubled one does not double the series.
    if (wakeAt !== undefined) await armOrLater(engine, [wakeupFor(woken.key, wakeAt)]);
  }
}
