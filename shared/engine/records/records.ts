// The stored shapes of everything but jobs.
import type { LimitSpecs, Retention, RuleOverrides, RuleSpec } from '../../rules/model.js';
import type { TelemetryName } from '../../rules/context.js';
import type { ErrorInfo, JobStatus } from '../../rules/views.js';
import type { IndexPosition } from '../ports.js';
import type { JobRecord, PayloadRef, RunPlan } from './job-record.js';

/** A record that may be dropped after that time. */
interface Perishable {
  keepUntil?: number;
}

export interface OutcomeRecord {
  ruleId: string;
  /** Why no job was made, or what is special about those that were. */
  reason?: string;
  unmatched?: true;
  runAt?: number;
  /** The plan's tag and its number of steps, which give the jobs' ids. */
  run?: [tag: string, size: number];
}

export interface EventPlan extends RunPlan {
  /** With `maxWait`: the latest due time of any job that replaces this one. */
  deadline?: number;
  /** With `onRepeat: 'ignore'`: the key has been asked, and the run goes ahead. */
  admitted?: true;
}

export interface EventRecord {
  kind: 'event';
  type: string;
  payload: PayloadRef;
  occurredAt: number;
  /** A stamp. */
  createdAt: number;
  key?: string;
  depth?: number;
  outcomes: OutcomeRecord[];
  /** What is still to be carried out. `cancels` names the records of business keys. */
  owed?: { plans: EventPlan[]; cancels?: string[]; replayedAt?: number };
}

export type RunVerdict = 'succeeded' | 'failed';

export interface RuleRecord extends Perishable {
  kind: 'rule';
  spec: RuleSpec;
  source: 'code' | 'api';
  /** Its place in the list: the position in the code, or a stamp. */
  order: number;
  overrides: RuleOverrides;
  /** How often it has been deleted. A job of an earlier generation never starts. */
  generation: number;
  /** How often its definition or state has changed. */
  revision?: number;
  deleted?: true;
  /** When it left the code. */
  removedAt?: number;

  /** The cursor: the next occurrence. */
  next?: number;
  /** The latest occurrence that has been dealt with. The cursor never returns to it. */
  last?: number;
  /** Occurrences up to here have had their `catchUp` verdict. */
  judgedTo?: number;
  /** When its `once` instant was first seen, and the instants that are spent. */
  onceSeenAt?: number;
  onceSpent?: number[];
  immediateAt?: number;
  /** A run that has been decided and whose jobs may not all exist. */
  owed?: { runId: string; plan: RunPlan; payload: PayloadRef; createdAt: number };
  /** For `after`. */
  latestRun?: { run: string; verdict?: RunVerdict };
  /** For `overlap`: the latest run that was not skipped outright. */
  latestMade?: string;

  /** Its held jobs, and those at its limits, are to be looked at again. A second pass finds those parked by the old numbers. */
  release?: { at: number; after?: IndexPosition; again?: true };
  /** Its pending jobs are to be cancelled. A second pass finds those that the index showed late. */
  purge?: { at: number; after?: IndexPosition; again?: true };
}

/** The pause flag, and the settings that a process with no app needs. */
export interface ControlRecord {
  kind: 'control';
  /** The latest pauses of everything. The last has no end while it lasts. */
  pauses: { from: number; to?: number }[];
  releaseAt?: number;
  settings?: {
    retention: Retention;
    maxHistory: number;
    actions: [name: string, limits: LimitSpecs][];
    notices: TelemetryName[];
  };
}

export interface DeploymentRecord {
  kind: 'deployment';
  ruleIds: string[];
  /** Unset while the rules are being written. */
  syncedAt?: number;
}

export interface Bucket {
  tokens: number;
  at: number;
}

export interface LimitRecord extends Perishable {
  kind: 'limit';
  owner: { ruleId: string } | { action: string };
  /** By job and turn: who has a slot and since when, or who has a pass to the bucket and for when. */
  holders: Record<string, number>;
  bucket?: Bucket;
  /** The tokens just taken, by job and turn, so that a doubled wake-up takes no second one. */
  spent?: Record<string, number>;
  /** Newcomers must queue. */
  waiting?: true;
  /** Set for as long as there may be waiters: when to look again. */
  due?: number;
}

/** A job's place among the waiters of a limit or a pause. */
export interface WaiterRecord {
  kind: 'waiter';
  jobId: string;
  seq: number;
  turn: number;
}

/** What the events of one rule and business key add up to, whatever their order of arrival. */
export interface KeyRecord extends Perishable {
  kind: 'key';
  cancel?: { occurredAt: number; arrival: number; eventId: string };
  current?: { run: string; occurredAt: number; arrival: number };
  /** With `maxWait`: the events that the current run stands for, earliest first. */
  burst?: [occurredAt: number, deadline: number, arrival: number][];
}

/** Points at a job: from a business key, or from the job or the run that it waits for. */
export interface PointerRecord {
  kind: 'pointer';
  jobId: string;
  /** What the job is waiting for, when that is a run. */
  gate?: { run: string; needs: 'success' | 'finish'; ruleId: string };
}

/** How something that a job waits for has ended, kept beside the job. */
export interface NeedRecord {
  kind: 'need';
  /** A job's id or a run's reference. */
  of: string;
  /** Why the job must be skipped. */
  unmet?: string;
  step?: string;
  result?: string;
}

/** A large payload, a part of a message's body, or a mark that only has to exist. */
export interface ValueRecord extends Perishable {
  kind: 'value';
  value: unknown;
}

export interface LetterRecord {
  kind: 'letter';
  messageId: string;
  source: string;
  sentAt: number;
  parts: number;
  error: ErrorInfo;
  /** A stamp. */
  deadAt: number;
}

/** Keeps the death of a job that was retried or deleted in the index, until the stats have counted it. */
interface DeathRecord extends Perishable {
  kind: 'death';
  at: number;
  summary: string;
}

export type Tally = [
  successes: number,
  failures: number,
  skips: number,
  timed: number,
  durationSum: number,
  durationMax: number,
  latenessSum: number,
  latenessMax: number,
];

export interface StatsRecord extends Perishable {
  kind: 'stats';
  /** Stamps: ends up to `through` have been folded in, and those up to `since` do not count. */
  through: number;
  since: number;
  total: Tally;
  /** By range, and then by the number of the minute, hour or day. */
  series: Record<string, Record<string, Tally>>;
  last?: { at: number; status: JobStatus };
}

export interface SweepRecord {
  kind: 'sweep';
  at: number;
}

export type AnyRecord =
  | JobRecord
  | EventRecord
  | RuleRecord
  | ControlRecord
  | DeploymentRecord
  | LimitRecord
  | WaiterRecord
  | KeyRecord
  | PointerRecord
  | NeedRecord
  | ValueRecord
  | LetterRecord
  | DeathRecord
  | StatsRecord
  | SweepRecord;
