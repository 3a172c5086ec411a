import { QueueTimers, type QueueTimersOptions } from '../../../shared/aws/queue-timers.js';
import type { Clock, Wakeup } from '../../../shared/engine/ports.js';

/** What the real timers ask of SQS and of Scheduler for these wake-ups. A lane's name stands for its URL and its ARN. */
export async function requestsFor(wakeups: Wakeup[], clock: Clock): Promise<{ messages: any[]; schedules: any[] }> {
  const [messages, schedules]: any[][] = [[], []];
  const lane = (name: string) => ({ url: name, arn: name });
  const timers = new QueueTimers({
    clock,
    sqs: { send: async ({ input }) => (messages.push(input), {}) },
    scheduler: { send: async ({ input }) => schedules.push(input) },
    lanes: { high: lane('high'), normal: lane('normal'), low: lane('low') },
    scheduleGroup: 'group',
    scheduleRole: 'role',
  } as unknown as QueueTimersOptions);
  await timers.arm(wakeups);
  return { messages, schedules };
}
