// The stored shapes of jobs and of the plans that make them. A field at its default is left out, since writes are
// billed by size. Times are epoch milliseconds; a "stamp" is epoch microseconds, rising within a process.
import type { RetrySpec } from '../../rules/model.js';
import type { ErrorInfo, JobStatus, WaitingFor } from '../../rules/views.js';
import type { Window } from '../../time/window.js';
import type { Key } from '../ports.js';

/** JSON text, or the key of the record that holds a large payload. */
export type PayloadRef = string | Key;

/** What a stored job means when it gives none. Part of the format: these do not follow the rule language's defaults. */
export const STORED_TIMEOUT_MS = 60_000;
export const STORED_RETRY: RetrySpec = { attempts: 3, delayMs: 30_000, backoff: 'exponential', maxDelayMs: 3_600_000 };

/** An earlier occurrence that a run waits for. */
export interface Gate {
  ruleId: string;
  /** A run's reference: its id and its plan's tag. */
  run: string;
  /** `after` needs it to succeed; `overlap: 'queue'` only to finish. */
  needs: 'success' | 'finish';
}

/** What ties a run to a business key. */
export interface KeyTie {
  /** Of the key's record. */
  pk: string;
  onRepeat: 'add' | 'replace' | 'ignore';
  occurredAt: number;
  /** A stamp: when the event first arrived, which no replay changes. */
  arrival: number;
  /** The due time before `maxWait` has its say. */
  ownDueAt: number;
}

/** What a job keeps of its rule, so that it can outlive the rule. */
export interface Terms {
  ruleId?: string;
  /** How often the rule had been deleted when the job was made. */
  generation?: number;
  priority?: number;
  /** The last moment at which the first attempt may start. */
  startBy?: number;
  window?: Window & { timezone: string };
  noDeadLetter?: true;
  tie?: KeyTie;
}

export interface StepTerms {
  action: string;
  /** When it differs from the action. */
  step?: string;
  timeoutMs?: number;
  retry?: RetrySpec;
  /** Which `runIf` functions the code had. */
  runIf?: ('rule' | 'step')[];
}

/** The jobs of one rule for one event or occurrence: decided once, and carried out as often as it takes. */
export interface RunPlan {
  /** Random, so that a job's id is its own even when an idempotency key comes round again. */
  tag: string;
  dueAt: number;
  terms: Terms;
  steps: (StepTerms & { follows?: number[] })[];
  gates?: Gate[];
  /** The run is one skipped job with this reason. */
  skip?: string;
}

export interface AttemptRecord {
  startedAt: number;
  finishedAt: number;
  error?: ErrorInfo;
}

export interface JobRecord extends Terms, StepTerms {
  kind: 'job';
  id: string;
  payload: PayloadRef;
  /** A deleted dead letter stays a while, hidden, so that its dependents hear of it and no plan makes it again. */
  status: JobStatus | 'deleted';
  /** A stamp. */
  createdAt: number;
  scheduledFor: number;
  runAt: number;
  attempts: number;
  /** Rises whenever the wake-ups and waiter rows made so far stop counting. */
  seq: number;
  /** Rises whenever the job gives up its slots. A slot is held for one turn. */
  turn: number;
  /** How many undelayed `job.emit` calls led to it. */
  depth?: number;

  /** Why `runAt` or `row` holds it. */
  wait?: WaitingFor;
  /** Parked: its row among the waiters of a limit or a pause. */
  row?: Key;
  /** Woken for a rate limit's token, and due then. */
  wakeAt?: number;
  /** The limits at which it has a slot or a pass. */
  holds?: string[];
  /** Run-now: the window does not apply to the next start. */
  anyTime?: true;
  /** The sweeper has sent its wake-up again this often, and looks next at that time. */
  late?: { resends: number; at: number };
  lease?: { token: string; startedAt: number; until: number };

  dependsOn?: string[];
  gates?: Gate[];
  /** `unlinked`: what it waits for does not know of it yet. Stays set on a job that ends while it waits. */
  blocked?: 'unlinked' | 'linked';
  /** The steps of its own run that follow it. */
  dependents?: string[];
  /** Other jobs depend on it, and have rows beside it. */
  watched?: true;
  /** Jobs in its run, when more than one. */
  size?: number;

  history?: AttemptRecord[];
  lastError?: ErrorInfo;
  /** JSON text. */
  result?: string;
  reason?: string;
  /** Skipped by its own `runIf`, which lets its dependents go on. */
  declined?: true;
  /** A stamp. */
  endedAt?: number;
  /** It has ended but still owes work, which is repeated from this time on. */
  settleAt?: number;
  /** A stamp: when that work was done. */
  settledAt?: number;
}
