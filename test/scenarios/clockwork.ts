import { afterEach } from 'vitest';
import type { Job } from '../../shared/api/types.js';
import { HOUR, MINUTE, type World } from './harness.js';

/** Switches the rules of the app "clockwork" on, each until the end of its test. */
export function useClockwork(world: World) {
  const changed = new Set<string>();
  let since = 0;
  afterEach(async () => {
    for (const id of changed) await world.client.updateRule(id, { state: null });
    changed.clear();
  });

  async function enable(...ids: string[]): Promise<void> {
    since = world.now();
    for (const id of ids) await world.client.updateRule(id, { state: 'active' }).then(() => changed.add(id));
  }

  return {
    enable,
    /** Enables them a minute before a full hour, and gives that hour. */
    async enableBeforeHour(...ids: string[]): Promise<number> {
      const hour = Math.ceil((world.now() + MINUTE) / HOUR) * HOUR;
      await world.advanceTo(hour - MINUTE, { asOutage: true });
      await enable(...ids);
      return hour;
    },
    /** The occurrences for which the rule's performer was called. */
    ran: (ruleId: string): number[] => world.probe.starts({ ruleId }).map(({ scheduledFor }) => scheduledFor),
    /** Since the last `enable`, oldest first. */
    jobsOf: async (ruleId: string): Promise<Job[]> =>
      (await world.jobs({ ruleId })).filter(({ createdAt }) => Date.parse(createdAt) > since).reverse(),
  };
}
