import type { Engine } from './engine.js';
import { orLater } from './log.js';
import type { Key, Wakeup } from './ports.js';

/** The wake-up of a rule, a limit or the pause flag. These are quick, so they take the high lane past any backlog. */
export function wakeupFor({ pk, sk }: Key, at: number): Wakeup {
  return { pk, sk, at, priority: 1 };
}

/** For records that are in the due index already, where a wake-up that cannot be set is only a delay. */
export async function armOrLater(engine: Engine, wakeups: Wakeup[]): Promise<void> {
  if (wakeups.length > 0) await orLater(engine, 'set a wake-up', engine.timers.arm(wakeups));
}
