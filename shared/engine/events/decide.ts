// Asks the rules about an event, once. What they say is stored with it as outcomes and plans.
import { LIMITS } from '../../rules/limits.js';
import type { App, CodeRule, PayloadFunction } from '../../rules/model.js';
import { quote } from '../../text/quote.js';
import { addDuration, formatDuration } from '../../time/duration.js';
import { parseInstant } from '../../time/instant.js';
import type { Engine } from '../engine.js';
import { ask, OptionFailure, planRun, planSkip, type RuleAtHand } from '../jobs/plan.js';
import { withinWindow } from '../jobs/timing.js';
import { businessKeyPk } from '../records/keys.js';
import type { EventPlan, OutcomeRecord } from '../records/records.js';
import { isTooLong } from '../refusals.js';
import { readRule } from '../rules/reading.js';
import { iso } from '../views.js';

export interface Subject {
  type: string;
  payload: unknown;
  occurredAt: number;
  /** A stamp. */
  createdAt: number;
}

export interface Decision {
  outcomes: OutcomeRecord[];
  plans: EventPlan[];
  cancels: string[];
}

type EventRule = RuleAtHand & { code: CodeRule };

const listenersByApp = new WeakMap<App, Map<string, CodeRule[]>>();

/** The rules that an event of this type starts or cancels. Only rules in the code can, so no other is read. */
export function listenersOf(app: App, type: string): CodeRule[] {
  let byType = listenersByApp.get(app);
  if (!byType) {
    listenersByApp.set(app, (byType = new Map()));
    for (const rule of app.rules.values()) {
      const { trigger, cancelOn } = rule.spec;
      for (const heard of new Set(trigger.kind === 'event' ? [trigger.type, ...cancelOn] : [])) {
        byType.set(heard, [...(byType.get(heard) ?? []), rule]);
      }
    }
  }
  return byType.get(type) ?? [];
}

function keyPk(ruleId: string, option: string, keyOf: PayloadFunction, payload: unknown): string {
  return ask(option, keyOf, payload, (key) => {
    if (typeof key !== 'string' && !Number.isFinite(key))
      throw new Error(`expected a string or a number, but got ${quote(key)}.`);
    if (isTooLong(String(key))) throw new Error(`the key is past the limit of ${LIMITS.nameLength} characters.`);
    return businessKeyPk(ruleId, String(key));
  });
}

function dueTime({ spec, code }: EventRule, event: Subject, now: number): number {
  const zone = spec.ownTimezone ? spec.timezone : undefined;
  const anchor = code.at ? ask('at', code.at, event.payload, (at) => parseInstant(at, zone)) : event.occurredAt;
  const due = spec.offset ? addDuration(anchor, spec.offset, spec.timezone) : anchor;
  if (due - now <= LIMITS.delayMs + 3_600_000) return due;
  throw new OptionFailure(`The job would be due at ${iso(due)}, past the limit of 10 years.`);
}

function planFor(rule: EventRule, event: Subject, tag: string, now: number): EventPlan {
  const { spec, code } = rule;
  const pk = code.key && keyPk(spec.id, 'key', code.key, event.payload);
  const dueAt = dueTime(rule, event, now);
  const isMissed = spec.ifPast === 'skip' && now - dueAt > spec.graceMs;
  const missed = (): string =>
    `It was due at ${iso(dueAt)}, over ${formatDuration(spec.graceMs)} before the event arrived (ifPast).`;
  const plan: EventPlan = isMissed ? planSkip(rule, tag, dueAt, missed()) : planRun(rule, tag, dueAt, event.payload);
  if (pk !== undefined && (spec.onRepeat !== 'add' || spec.cancelOn.length > 0)) {
    const { occurredAt, createdAt: arrival } = event;
    plan.terms.tie = { pk, onRepeat: spec.onRepeat, occurredAt, arrival, ownDueAt: dueAt };
    if (spec.maxWait) plan.deadline = addDuration(occurredAt, spec.maxWait, spec.timezone);
  }
  return plan;
}

function decideRule(engine: Engine, rule: EventRule, event: Subject, decision: Decision): OutcomeRecord {
  const { spec, code, record } = rule;
  const refuse = (reason: string): OutcomeRecord => ({ ruleId: spec.id, unmatched: true, reason });
  if (record?.deleted) return refuse('The rule is deleted.');

  const cancels = code.cancelOn.filter(({ type }) => type === event.type);
  if (cancels.length > 0) {
    decision.cancels.push(...cancels.map(({ key }) => keyPk(spec.id, 'cancelOn.key', key, event.payload)));
    return refuse("The event cancels the rule's pending jobs with its key (cancelOn).");
  }

  const state = record?.overrides.state ?? spec.state;
  if (state === 'disabled') return refuse('The rule is disabled.');
  if (code.when && !ask('when', code.when, event.payload, Boolean)) return refuse('"when" returned false.');

  const now = engine.clock.now();
  const plan = planFor(rule, event, engine.ids.tag(decision.plans.length), now);
  decision.plans.push(plan);
  const { runAt } = withinWindow(plan.terms, plan.dueAt, now);
  const reason =
    plan.skip ?? (state === 'paused' ? 'The event matches the rule, which is paused: its jobs are held.' : undefined);
  return { ruleId: spec.id, reason, runAt, run: [plan.tag, plan.steps.length] };
}

/** What one rule throws is recorded as its outcome and touches no other. */
export async function decide(engine: Engine, event: Subject, rules: CodeRule[]): Promise<Decision> {
  const records = await Promise.all(rules.map(({ spec }) => readRule(engine, spec.id)));
  const decision: Decision = { outcomes: [], plans: [], cancels: [] };
  rules.forEach((code, index) => {
    try {
      decision.outcomes.push(decideRule(engine, { spec: code.spec, code, record: records[index] }, event, decision));
    } catch (error) {
      const reason = error instanceof Error ? error.message : quote(error);
      decision.outcomes.push({ ruleId: code.spec.id, unmatched: true, reason });
    }
  });
  return decision;
}
