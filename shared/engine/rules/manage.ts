// What the API may do to a rule.
import { EnsueError } from '../../api/problem.js';
import { LIMITS } from '../../rules/limits.js';
import type { RuleOverrides } from '../../rules/model.js';
import { compileRuntimeRule, parseOverrides } from '../../rules/runtime-rule.js';
import { quote } from '../../text/quote.js';
import { didYouMean } from '../../text/suggest.js';
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { ruleTerms } from '../jobs/plan.js';
import { orLater } from '../log.js';
import { DEPLOYMENT_KEY, jobId, ruleKey, runIdOf, runRef } from '../records/keys.js';
import { payloadText } from '../records/payloads.js';
import type { DeploymentRecord, RuleRecord } from '../records/records.js';
import { read, write } from '../records/table.js';
import { notFound, refusing } from '../refusals.js';
import { readRun } from '../workflows/runs.js';
import { payRun, withRun } from './occurrences.js';
import { reviseRule } from './revise.js';
import { isListed, stateOf } from './state.js';

/** A deleted run-time rule is remembered for this long, by when its jobs have long been cancelled. */
const TOMBSTONE_MS = 30 * 86_400_000;

/** Gives a rule that users can see, or throws a 404. */
export function listed(engine: Engine, id: string, rule: RuleRecord | undefined): RuleRecord {
  if (rule && isListed(rule)) return rule;
  const isInCode = engine.app.rules.has(id);
  throw notFound(
    'rule',
    id,
    isInCode && rule ? ' It was deleted; a reload brings it back.' : didYouMean(id, engine.app.rules.keys()),
  );
}

export async function updateRule(engine: Engine, id: string, patch: unknown): Promise<RuleRecord> {
  const changes = refusing(() => parseOverrides(id, patch));
  const updated = await reviseRule(engine, id, (stored) => {
    const rule = listed(engine, id, stored);
    const kept = Object.entries({ ...rule.overrides, ...changes }).filter(
      ([, value]) => value !== null && value !== undefined,
    );
    return { ...rule, overrides: Object.fromEntries(kept) as RuleOverrides };
  });
  return updated!;
}

export async function putRule(engine: Engine, id: string, definition: unknown): Promise<RuleRecord> {
  const refuseCodeRule = (): never => {
    throw new EnsueError(
      409,
      `The rule ${quote(id)} comes from the code. Change it there, override it with PATCH, or use another id.`,
    );
  };
  if (engine.app.rules.has(id)) refuseCodeRule();
  const spec = refusing(() => compileRuntimeRule(id, definition, engine.app));
  if (spec.trigger.kind === 'once' && spec.trigger.at - engine.clock.now() > LIMITS.delayMs) {
    throw new EnsueError(400, '"runAt" is past the limit of 10 years from now.');
  }
  const stored = await reviseRule(engine, id, (rule) => {
    if (rule?.source === 'code' && rule.removedAt === undefined) refuseCodeRule();
    if (rule && isListed(rule)) return { ...rule, spec };
    // A new rule under an old id takes over only the debts of the old one.
    const { generation = 0, owed, purge, release, revision } = rule ?? {};
    return {
      kind: 'rule',
      spec,
      source: 'api',
      order: engine.ids.stamp(),
      overrides: {},
      generation,
      owed,
      purge,
      release,
      revision,
    };
  });
  return stored!;
}

export async function deleteRule(engine: Engine, id: string): Promise<void> {
  let tried = false;
  await reviseRule(engine, id, (stored) => {
    if (tried && stored?.deleted) return undefined;
    tried = true;
    const rule = listed(engine, id, stored);
    const now = engine.clock.now();
    const keepUntil = rule.source === 'api' ? now + TOMBSTONE_MS : undefined;
    return { ...rule, deleted: true, generation: rule.generation + 1, purge: { at: now }, keepUntil };
  });
}

/** Brings back the deleted rules of the code that was last deployed, and gives their ids. */
export async function reloadRules(engine: Engine): Promise<string[]> {
  const ruleIds = (await read<DeploymentRecord>(engine, DEPLOYMENT_KEY))?.record.ruleIds ?? [];
  const restored = new Set<string>();
  await mapAll(ruleIds, (id) =>
    reviseRule(engine, id, (rule) => {
      if (!rule?.deleted || rule.source !== 'code') return undefined;
      restored.add(id);
      return { ...rule, deleted: undefined };
    }),
  );
  return ruleIds.filter((id) => restored.has(id));
}

/** One run now, outside the schedule. It counts as the rule's latest, and `overlap` and `after` apply to it. */
export async function triggerRule(engine: Engine, id: string, given: unknown): Promise<string[]> {
  if (given !== undefined) payloadText(given);
  const runId = engine.ids.runId('o');
  for (;;) {
    const seen = await read<RuleRecord>(engine, ruleKey(id));
    const rule = listed(engine, id, seen?.record);
    if (stateOf(rule) === 'disabled') throw new EnsueError(409, `The rule ${quote(id)} is disabled. Enable it first.`);
    if (rule.owed) await payRun(engine, seen!);
    // The write that failed may have been our own, applied with its reply lost.
    const latest = rule.latestRun?.run;
    if (latest !== undefined && runIdOf(latest) === runId)
      return (await readRun(engine, latest, id)).jobs.map((job) => job.id);
    if (rule.owed) continue;

    const request = { runId, at: engine.clock.now(), payload: given === undefined ? rule.spec.payload : given };
    refusing(() =>
      ruleTerms({ spec: rule.spec, record: rule, code: engine.app.rules.get(id) }, request.at, request.payload),
    );
    const written = await write(engine, seen!, await withRun(engine, rule, request));
    if (!written) continue;
    await orLater(engine, 'make the jobs of a triggered run', payRun(engine, written), { ruleId: id });
    const { tag, steps } = written.record.owed!.plan;
    return steps.map((_, step) => jobId(runRef(runId, tag), step));
  }
}
