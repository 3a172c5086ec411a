// The options and settings as users write them.
import type { DurationInput } from '../time/duration.js';
import type { InstantInput } from '../time/instant.js';
import type { JobContext, Logger, TelemetryHandlers } from './context.js';
import type { EventRef, PayloadOf, UntypedPayload } from './event.js';
import type { RuleState } from './model.js';
import type { Perform } from './workflow.js';

/**
 * Maps a payload to a key, such as a customer's id.
 * @inline
 */
type KeyFunction<Payload> = (payload: Payload) => string | number;

/**
 * Asked when a job is about to run. False skips the job; a throw fails the attempt.
 * @inline
 */
type RunIf<Payload> = (payload: Payload, job: JobContext) => boolean | Promise<boolean>;

/** How a failed job is tried again. What is left out comes from the rule, then the app, then the default. */
export interface RetryOptions {
  /**
   * Counts the first. At most 100.
   * @default 3
   */
  attempts?: number;
  /**
   * Before the second attempt. Jitter adds up to a quarter.
   * @default '30s'
   */
  delay?: DurationInput;
  /**
   * How the delay grows.
   * @default 'exponential'
   */
  backoff?: 'exponential' | 'linear' | 'fixed';
  /**
   * Where the delay stops growing.
   * @default '1h', or `delay` if that is longer
   */
  maxDelay?: DurationInput;
}

/** A token bucket over starts, retries included. */
export interface RateLimitOptions<Payload = UntypedPayload> {
  /** Starts a minute. May be a fraction. */
  perMinute: number;
  /**
   * How many may start at once after a quiet time.
   * @default 1
   */
  burst?: number;
  /** Gives each key a bucket of its own. */
  per?: KeyFunction<Payload>;
}

/** A bound on the jobs that run at once. */
export interface ConcurrencyOptions<Payload = UntypedPayload> {
  /** From 1 to 1,000. */
  limit: number;
  /** Gives each key a limit of its own. */
  per?: KeyFunction<Payload>;
}

/** The limits of a rule or of an action. */
export interface LimitOptions<Payload = UntypedPayload> {
  /** Bounds how often jobs start. */
  rateLimit?: RateLimitOptions<Payload>;
  /** Bounds how many jobs run at once. */
  concurrency?: number | ConcurrencyOptions<Payload>;
}

/** When jobs may start. A start that falls outside, a retry's too, moves to the next opening. */
export interface WindowOptions<Payload = UntypedPayload> {
  /**
   * The days on which it opens.
   * @default every day
   */
  days?: readonly ('mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun')[];
  /** A time of day, such as `'09:00'`. */
  from: string;
  /** A time of day. One before `from` is on the next day. */
  to: string;
  /**
   * An IANA name, or a function of the payload that gives one.
   * @default the rule's
   */
  timezone?: string | ((payload: Payload) => string);
}

/** Options of `step`. */
export interface StepOptions<Payload = UntypedPayload> {
  /**
   * Unique in the rule. Later steps find its result under this name in `job.results`.
   * @default the action
   */
  name?: string;
  /** @default the rule's */
  timeout?: DurationInput;
  /** @default the rule's */
  retry?: RetryOptions;
  /** Asked after the rule's. A step that it skips lets the rest go on. */
  runIf?: RunIf<Payload>;
}

/** Options of every rule. */
export interface RuleOptions<Action extends string = string, Payload = UntypedPayload> extends LimitOptions<Payload> {
  /** An action, `step(…)`, `sequence(…)` or `parallel(…)`. */
  perform: Perform<Action, Payload>;
  /**
   * An IANA name.
   * @default the app's, else 'UTC'
   */
  timezone?: string;
  /** @default the app's */
  retry?: RetryOptions;
  /**
   * After this long the attempt fails, and a late result is ignored.
   * @default the app's, else '60s'
   */
  timeout?: DurationInput;
  /**
   * A job that has not started by this long after its first due time is skipped.
   * @default never
   */
  expiresAfter?: DurationInput;
  /**
   * How late counts as missed, for `ifPast` and `catchUp`.
   * @default '5m'
   */
  grace?: DurationInput;
  /**
   * With false, a job out of attempts ends `failed`, not `dead`.
   * @default true
   */
  deadLetter?: boolean;
  /**
   * Higher goes first among due jobs.
   * @default 0
   */
  priority?: number;
  /** Asked before each job of the rule runs. */
  runIf?: RunIf<Payload>;
  /** @default always open */
  window?: WindowOptions<Payload>;
  /**
   * `'paused'` holds its jobs and skips its occurrences, while events still make jobs. `'disabled'` also makes no job.
   * @default 'active'
   */
  state?: RuleState;
  /** For display. */
  name?: string;
  /** For display. */
  description?: string;
  /** JSON that performers get as `job.metadata`. */
  metadata?: Record<string, unknown>;
  /** Telemetry handlers for this rule. */
  on?: TelemetryHandlers;
  /** @default the app's */
  logger?: Logger;
}

/**
 * An event that cancels pending jobs: keyed by the rule's `key`, or by one of its own.
 * @inline
 */
type CancelOn<Event = EventRef> = Event | { event: Event; key?: KeyFunction<PayloadOf<Event>> };

/** Options of `onEvent`. */
export interface EventRuleOptions<
  Action extends string = string,
  Payload = UntypedPayload,
  Cancel extends EventRef = EventRef,
  Cancels extends readonly EventRef[] = readonly EventRef[],
> extends RuleOptions<Action, Payload> {
  /** A filter on the payload. It must not be async. A throw is recorded on the event. */
  when?: (payload: Payload) => boolean | string | number | null | undefined;
  /**
   * Added to the event's `occurredAt`, or to `at`. May be negative.
   * @default none
   */
  offset?: DurationInput;
  /**
   * Maps the payload to the instant that `offset` counts from.
   * @default the event's `occurredAt`
   */
  at?: (payload: Payload) => InstantInput;
  /**
   * What to do when the due time is missed on arrival.
   * @default 'run'
   */
  ifPast?: 'run' | 'skip';
  /** Maps the payload to a business key, for `onRepeat` and `cancelOn`. */
  key?: KeyFunction<Payload>;
  /**
   * While a job with the same key is pending: `'replace'` cancels it for the newer event, and `'ignore'` keeps it.
   * @default 'add'
   */
  onRepeat?: 'add' | 'replace' | 'ignore';
  /**
   * With `'replace'`: the job is due no later than this after the first of the events that it replaces.
   * @default none
   */
  maxWait?: DurationInput;
  /** The events that cancel the pending jobs with their key. */
  cancelOn?: CancelOn<Cancel> | { [Index in keyof Cancels]: CancelOn<Cancels[Index]> };
}

/** Options of `manual`, and of every rule that no event fires. */
export interface ManualOptions<Action extends string = string, Payload = UntypedPayload> extends RuleOptions<
  Action,
  NoInfer<Payload>
> {
  /**
   * The JSON that its jobs get.
   * @default {}
   */
  payload?: Payload;
  /**
   * While the last run is unfinished: `'skip'` records a skipped job, and `'queue'` waits for it.
   * @default 'allow'
   */
  overlap?: 'allow' | 'skip' | 'queue';
  /** Rule ids. A run waits for their latest runs, and is skipped unless they succeeded. */
  after?: string | readonly string[];
}

/** Options of `once`. */
export interface OnceOptions<Action extends string = string, Payload = UntypedPayload> extends ManualOptions<
  Action,
  Payload
> {
  /**
   * What to do when the instant is missed.
   * @default 'skip'
   */
  ifPast?: 'run' | 'skip';
}

/** Options of `cron`. */
export interface RecurringOptions<Action extends string = string, Payload = UntypedPayload> extends ManualOptions<
  Action,
  Payload
> {
  /**
   * Which of the missed occurrences to run. `'all'` runs the last 1,000 at most.
   * @default 'latest'
   */
  catchUp?: 'latest' | 'all' | 'none';
  /**
   * One extra run when the rule is first seen: at once, or after this duration.
   * @default false
   */
  immediate?: boolean | DurationInput;
}

/** Options of `every` and of the weekday triggers. */
export interface IntervalOptions<Action extends string = string, Payload = UntypedPayload> extends RecurringOptions<
  Action,
  Payload
> {
  /**
   * A time of day in the rule's zone, such as `'09:00'` or `'9:00 AM'`.
   * @default '00:00'
   */
  at?: string;
}
