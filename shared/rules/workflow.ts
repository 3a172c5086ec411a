// The helpers give plain data, so that the same value can be sent to `PUT /v1/rules/{id}`.
import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import type { UntypedPayload } from './event.js';
import type { StepOptions } from './options.js';
import { Place } from './place.js';

/** One action with options of its own. */
export interface Step<Action extends string = string, Payload = UntypedPayload> extends StepOptions<Payload> {
  action: Action;
}

/** Parts that run one after another. */
export interface Sequence<Action extends string = string, Payload = UntypedPayload> {
  sequence: readonly Perform<Action, Payload>[];
}

/** Parts that run side by side. */
export interface Parallel<Action extends string = string, Payload = UntypedPayload> {
  parallel: readonly Perform<Action, Payload>[];
}

/** What a rule does. Each action in it is one job. */
export type Perform<Action extends string = string, Payload = UntypedPayload> =
  Action | Step<Action, Payload> | Sequence<Action, Payload> | Parallel<Action, Payload>;

/** An action with its own `name`, `timeout`, `retry` or `runIf`. */
export function step<Action extends string, Payload = UntypedPayload>(
  action: Action,
  options: StepOptions<Payload> = {},
): Step<Action, Payload> {
  // The spread would hide these mistakes from the check of the rule.
  if (!isPlainObject(options) || 'action' in options) {
    new Place(`Step ${quote(action)}`).expected('options such as { name, timeout, retry, runIf }', options);
  }
  return { action, ...options };
}

/** Runs each part once the one before it has succeeded. */
export function sequence<Action extends string, Payload = UntypedPayload>(
  ...parts: Perform<Action, Payload>[]
): Sequence<Action, Payload> {
  return { sequence: parts };
}

/** Runs the parts side by side. What follows in a sequence waits for all of them. */
export function parallel<Action extends string, Payload = UntypedPayload>(
  ...parts: Perform<Action, Payload>[]
): Parallel<Action, Payload> {
  return { parallel: parts };
}
