// Turns a rule into the plan of one run. The plan holds all that its jobs need, so no rule is asked twice.
import type { CodeRule, PayloadFunction, RetrySpec, RuleSpec, StepSpec } from '../../rules/model.js';
import { messageOf } from '../../text/quote.js';
import { addDuration } from '../../time/duration.js';
import { parseZone } from '../../time/zone.js';
import { STORED_RETRY, STORED_TIMEOUT_MS, type RunPlan, type StepTerms, type Terms } from '../records/job-record.js';
import type { RuleRecord } from '../records/records.js';

/** A function of a rule gave no usable answer. The message says which, and why. */
export class OptionFailure extends Error {}

/** Calls a rule's function of the payload, and has `check` read its answer. */
export function ask<Answer>(
  option: string,
  ofPayload: PayloadFunction,
  payload: unknown,
  check: (answer: unknown) => Answer,
): Answer {
  let answer: unknown;
  try {
    answer = ofPayload(payload);
  } catch (error) {
    throw new OptionFailure(`"${option}" threw: ${messageOf(error).slice(0, 500)}`);
  }
  if (answer instanceof Promise) {
    answer.catch(() => {});
    throw new OptionFailure(`"${option}" returned a promise, and must not be async. To wait for a check, use "runIf".`);
  }
  try {
    return check(answer);
  } catch (error) {
    throw new OptionFailure(`"${option}": ${messageOf(error)}`);
  }
}

const isStoredRetry = (retry: RetrySpec): boolean =>
  (Object.keys(STORED_RETRY) as (keyof RetrySpec)[]).every((field) => retry[field] === STORED_RETRY[field]);

export function stepTerms(step: Omit<StepSpec, 'dependsOn'>, spec: RuleSpec | undefined): StepTerms {
  const terms: StepTerms = { action: step.action };
  if (step.name !== step.action) terms.step = step.name;
  if (step.timeoutMs !== STORED_TIMEOUT_MS) terms.timeoutMs = step.timeoutMs;
  if (!isStoredRetry(step.retry)) terms.retry = step.retry;
  if (spec?.functions.includes('runIf')) terms.runIf = ['rule'];
  if (step.runIf) terms.runIf = [...(terms.runIf ?? []), 'step'];
  return terms;
}

/** A rule as a run needs it: the definition, what the store adds to it, and its functions if this code has them. */
export interface RuleAtHand {
  spec: RuleSpec;
  record: RuleRecord | undefined;
  code: CodeRule | undefined;
}

function baseTerms({ spec, record }: RuleAtHand): Terms {
  const terms: Terms = { ruleId: spec.id };
  const priority = record?.overrides.priority ?? spec.priority;
  if (priority !== 0) terms.priority = priority;
  if (record?.generation) terms.generation = record.generation;
  return terms;
}

/** Throws an `OptionFailure` if the window's zone cannot be had. */
export function ruleTerms(rule: RuleAtHand, dueAt: number, payload: unknown): Terms {
  const { spec, code } = rule;
  const terms = baseTerms(rule);
  if (!spec.deadLetter) terms.noDeadLetter = true;
  if (spec.expiresAfter) terms.startBy = addDuration(dueAt, spec.expiresAfter, spec.timezone);
  if (spec.window) {
    const asked = code?.windowTimezone && ask('window.timezone', code.windowTimezone, payload, parseZone);
    terms.window = { ...spec.window, timezone: asked ?? spec.window.timezone ?? spec.timezone };
  }
  return terms;
}

const plannedSteps = new WeakMap<RuleSpec, RunPlan['steps']>();

function stepsOf(spec: RuleSpec): RunPlan['steps'] {
  const steps =
    plannedSteps.get(spec) ??
    spec.steps.map((step) => ({
      ...stepTerms(step, spec),
      ...(step.dependsOn.length > 0 && { follows: step.dependsOn }),
    }));
  plannedSteps.set(spec, steps);
  return steps;
}

export function planRun(rule: RuleAtHand, tag: string, dueAt: number, payload: unknown): RunPlan {
  return { tag, dueAt, terms: ruleTerms(rule, dueAt, payload), steps: stepsOf(rule.spec) };
}

/** A run that does not happen leaves one skipped job that says why. */
export function planSkip(rule: RuleAtHand, tag: string, dueAt: number, reason: string): RunPlan {
  return { tag, dueAt, terms: baseTerms(rule), steps: stepsOf(rule.spec).slice(0, 1), skip: reason };
}
