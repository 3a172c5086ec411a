// Which limits a job must pass, and what each of them allows.
import type { ConcurrencySpec, LimitKeys, LimitSpecs, PayloadFunction, RateSpec } from '../../rules/model.js';
import type { Engine } from '../engine.js';
import { jobFields, log } from '../log.js';
import type { JobRecord } from '../records/job-record.js';
import { digest, LIMIT_PREFIX } from '../records/keys.js';
import type { LimitRecord, RuleRecord } from '../records/records.js';
import { readRule } from '../rules/reading.js';
import { limitsOf } from '../rules/state.js';

/** The one order in which limits are taken, so that no two jobs wait for each other. A limit's key holds its rank. */
const ORDER = [
  { of: 'rule', kind: 'concurrency' },
  { of: 'action', kind: 'concurrency' },
  { of: 'rule', kind: 'rateLimit' },
  { of: 'action', kind: 'rateLimit' },
] as const;

export type Allowance = ConcurrencySpec | RateSpec;

export interface Limit<Spec extends Allowance = Allowance> {
  pk: string;
  owner: LimitRecord['owner'];
  spec: Spec;
}

export const rankOf = (pk: string): number => Number(pk[LIMIT_PREFIX.length]);
export const kindOf = (pk: string): keyof LimitSpecs => ORDER[rankOf(pk)]!.kind;

/** A slot or a pass belongs to one turn of one job. */
export const holderOf = (job: string, turn: number): string => `${job}.${turn}`;

/** A job whose key cannot be had shares one limit with all such jobs: held back rather than lost or let loose. */
function keyOf(engine: Engine, job: JobRecord, per: PayloadFunction | undefined, payload: string): string[] {
  if (!per) return [];
  try {
    const key = per(JSON.parse(payload));
    if (typeof key === 'string' || typeof key === 'number') return [String(key)];
  } catch {
    // Reported below, without the error, which may quote the payload.
  }
  log(
    engine,
    'warn',
    'A limit\'s "per" threw or gave no string or number; the job uses a shared limit',
    jobFields(job),
  );
  return [];
}

export function limitsFor(engine: Engine, job: JobRecord, rule: RuleRecord | undefined, payload: string): Limit[] {
  const code = job.ruleId === undefined ? undefined : engine.app.rules.get(job.ruleId);
  const action = engine.app.actions.get(job.action);
  const specs: Record<string, LimitSpecs | undefined> = { rule: rule ? limitsOf(rule) : code?.spec, action };
  const keys: Record<string, LimitKeys | undefined> = { rule: code, action };
  const limits: Limit[] = [];
  ORDER.forEach(({ of, kind }, rank) => {
    const spec = specs[of]?.[kind];
    if (!spec) return;
    const name = of === 'rule' ? job.ruleId! : job.action;
    const key = keyOf(engine, job, keys[of]?.[`${kind}Per`], payload);
    const owner = of === 'rule' ? { ruleId: name } : { action: name };
    limits.push({ pk: `${LIMIT_PREFIX}${rank}.${digest(name, ...key)}`, owner, spec });
  });
  return limits;
}

/** What the limit allows right now, or nothing if it has been lifted. */
export async function allowanceOf(engine: Engine, pk: string, { owner }: LimitRecord): Promise<Allowance | undefined> {
  if ('action' in owner) return engine.app.actions.get(owner.action)?.[kindOf(pk)];
  const rule = await readRule(engine, owner.ruleId, 'fresh');
  return (rule ? limitsOf(rule) : engine.app.rules.get(owner.ruleId)?.spec)?.[kindOf(pk)];
}
