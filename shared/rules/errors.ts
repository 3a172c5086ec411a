import { messageOf, quote } from '../text/quote.js';
import { approximateMs, formatDuration, parseDuration, type DurationInput } from '../time/duration.js';
import { LIMITS } from './limits.js';

// An app may be bundled with a copy of the package of its own, where `instanceof` would fail.
const PERMANENT = Symbol.for('ensue.permanent');
const RETRY_DELAY = Symbol.for('ensue.retryDelay');

/** A rule, a setting or a set of performers that cannot be used. The message says where and why. */
export class RuleError extends Error {
  override name = 'RuleError';
}

/** Throw it from a performer when another attempt cannot help: the remaining attempts are skipped. */
export class PermanentError extends Error {
  override name = 'PermanentError';

  constructor(message?: string, options?: ErrorOptions) {
    super(message, options);
    Object.defineProperty(this, PERMANENT, { value: true });
  }
}

function readDelay(delay: unknown): { ms?: number; note: string } {
  const ignored = (problem: string): string =>
    `The delay given to RetryAfterError is ignored, and the usual backoff applies: ${problem}`;
  try {
    const duration = parseDuration(delay);
    const ms = approximateMs(duration);
    if (ms >= 0 && ms <= LIMITS.delayMs) return { ms, note: `Retry after ${formatDuration(duration)}` };
    return { note: ignored(`expected a duration from zero to 10 years, but got ${quote(formatDuration(duration))}.`) };
  } catch (error) {
    return { note: ignored(messageOf(error)) };
  }
}

/** Throw it from a performer to fail the attempt and set the delay before the next, if one is left. */
export class RetryAfterError extends Error {
  override name = 'RetryAfterError';

  /** A bad `delay` is reported in the message. Throwing for it would hide the failure that is being reported. */
  constructor(delay: DurationInput, message?: string, options?: ErrorOptions) {
    const { ms, note } = readDelay(delay);
    super(message === undefined ? note : ms === undefined ? `${message} (${note})` : message, options);
    Object.defineProperty(this, RETRY_DELAY, { value: ms });
  }
}

const markOf = (error: unknown, mark: symbol): unknown => (error as Record<symbol, unknown> | null | undefined)?.[mark];

export function isPermanent(error: unknown): boolean {
  return markOf(error, PERMANENT) === true;
}

/** The milliseconds that a `RetryAfterError` asks for. */
export function retryDelayOf(error: unknown): number | undefined {
  const ms = markOf(error, RETRY_DELAY);
  return typeof ms === 'number' ? ms : undefined;
}
