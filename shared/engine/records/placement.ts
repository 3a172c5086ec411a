// Where each record sits in the indexes, and how long it is kept. A record that owes work is in a due group.
import type { Retention } from '../../rules/model.js';
import { memo } from '../../time/memo.js';
import { dueAt } from '../jobs/timing.js';
import { DUE_GROUPS, type Item, type Placement } from '../ports.js';
import { stateOf, wakeTimeOf } from '../rules/state.js';
import type { JobRecord } from './job-record.js';
import { token } from './keys.js';
import type { AnyRecord, RuleRecord } from './records.js';

/** How long whoever records a debt has to pay it before it falls due for anyone else. */
export const DEBT_GRACE_MS = 30_000;
/** How long a dead letter that was retried or deleted leaves a trace. */
export const DEATH_KEPT_MS = 7 * 86_400_000;

/** Index `a` also has one group for each way that a job ends, named as the status. */
export const GROUPS = {
  ...DUE_GROUPS,
  parked: 'parked',
  late: 'late',
  events: 'events',
  deaths: 'deaths',
  perishable: 'perishable',
  activeRules: 'rules',
  heldRules: 'rules-held',
} as const;

export const PENDING_GROUPS = [GROUPS.timed, GROUPS.parked, GROUPS.late];

const MOST_GROUPS_KEPT = 500;
export const eventsOfType = memo(MOST_GROUPS_KEPT, (type: string) => `t.${token(type)}`);
export const jobsOfRule = memo(MOST_GROUPS_KEPT, (ruleId: string) => `r.${token(ruleId)}`);
export const limitsOfRule = (ruleId: string): string => `l.${token(ruleId)}`;

export const toStamp = (ms: number): number => Math.min(Math.max(0, ms * 1000), Number.MAX_SAFE_INTEGER - 1000);
export const toMs = (stamp: number): number => Math.floor(stamp / 1000);

type Place = Pick<Item, 'a' | 'b' | 'expiresAt'>;

const owing = (at: number): Placement => ({ group: GROUPS.owing, at: toStamp(at) });
const perishing = (at: number | undefined): Place =>
  at === undefined ? {} : { a: { group: GROUPS.perishable, at: toStamp(at) }, expiresAt: at };

/** What the stats need of an ended job: its rule and status, and its last attempt's duration and lateness. */
export function summaryOf(job: JobRecord): string {
  const head = `${job.ruleId === undefined ? '' : token(job.ruleId)},${job.status}`;
  const last = job.history?.at(-1);
  if (!last || job.status === 'skipped' || last.startedAt < job.runAt) return head;
  return `${head},${last.finishedAt - last.startedAt},${last.startedAt - Math.max(job.runAt, toMs(job.createdAt))}`;
}

/** When an ended job may be dropped. */
export function expiryOf(job: JobRecord, retention: Retention): number | undefined {
  if (job.status === 'dead') return undefined;
  const keptMs =
    job.status === 'deleted' ? DEATH_KEPT_MS : job.status === 'succeeded' ? retention.succeeded : retention.failed;
  return keptMs === null ? undefined : toMs(job.endedAt!) + keptMs;
}

function placePending(job: JobRecord): Item['a'] {
  const due = dueAt(job);
  // The last digits keep jobs of one millisecond in the order of their making.
  const at = toStamp(due ?? job.runAt) + (job.createdAt % 1000);
  if (due === undefined) return { group: GROUPS.parked, at };
  if (job.late) return { group: GROUPS.late, at: toStamp(job.late.at), summary: String(due) };
  return { group: GROUPS.timed, at, priority: job.priority };
}

function placeJob(job: JobRecord, retention: Retention): Place {
  const b = job.ruleId === undefined ? undefined : { group: jobsOfRule(job.ruleId), at: job.createdAt };
  if (job.status === 'pending') return { a: placePending(job), b };
  if (job.status === 'running') {
    return { a: { group: GROUPS.running, at: toStamp(job.lease!.until), summary: job.ruleId && token(job.ruleId) }, b };
  }
  if (job.settleAt !== undefined) return { a: owing(job.settleAt), b };
  const expiresAt = expiryOf(job, retention);
  if (job.status === 'deleted') return perishing(expiresAt);
  return { a: { group: job.status, at: job.settledAt ?? job.endedAt!, summary: summaryOf(job) }, b, expiresAt };
}

function placeRule(rule: RuleRecord): Place {
  const due = Math.min(wakeTimeOf(rule) ?? Infinity, rule.owed ? toMs(rule.owed.createdAt) + DEBT_GRACE_MS : Infinity);
  const place = due === Infinity ? perishing(rule.keepUntil) : { a: owing(due) };
  if (rule.deleted || rule.removedAt !== undefined) return place;
  return { ...place, b: { group: stateOf(rule) === 'active' ? GROUPS.activeRules : GROUPS.heldRules, at: rule.order } };
}

export function placeOf(record: AnyRecord, retention: Retention): Place {
  switch (record.kind) {
    case 'job':
      return placeJob(record, retention);
    case 'event': {
      const b = { group: eventsOfType(record.type), at: record.createdAt };
      if (record.owed) return { a: { group: GROUPS.owing, at: record.createdAt + toStamp(DEBT_GRACE_MS) }, b };
      const expiresAt = retention.events === null ? undefined : toMs(record.createdAt) + retention.events;
      return { a: { group: GROUPS.events, at: record.createdAt }, b, expiresAt };
    }
    case 'rule':
      return placeRule(record);
    case 'control':
      return record.releaseAt === undefined ? {} : { a: owing(record.releaseAt) };
    case 'limit': {
      if (record.due === undefined) return perishing(record.keepUntil);
      const b = 'ruleId' in record.owner ? { group: limitsOfRule(record.owner.ruleId), at: 0 } : undefined;
      return { a: owing(record.due), b };
    }
    case 'letter':
      return { a: { group: 'dead', at: record.deadAt } };
    case 'death':
      return { a: { group: GROUPS.deaths, at: record.at, summary: record.summary }, expiresAt: record.keepUntil };
    case 'key':
    case 'value':
    case 'stats':
      return perishing(record.keepUntil);
    default:
      return {};
  }
}
