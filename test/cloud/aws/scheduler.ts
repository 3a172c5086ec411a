import { createHash } from 'node:crypto';
import * as z from 'zod';
import { arnOf, record, type Account } from '../account.js';
import type { Iam } from './iam.js';
import { refusal, type Permission, type Reply, type Service, type ServiceRequest } from './service.js';
import type { Sqs } from './sqs.js';

export const SCHEDULER = 'scheduler.amazonaws.com';

const name = z.string().regex(/^[\w.-]{1,64}$/);
/** The part of CreateSchedule that the rig can honour: a one-time schedule in UTC that sends to a queue. */
const creation = z.strictObject({
  Name: name,
  GroupName: name.default('default'),
  ClientToken: z
    .string()
    .regex(/^[\w-]{1,64}$/)
    .optional(),
  Description: z.string().max(512).optional(),
  ScheduleExpression: z.string().refine((text) => !Number.isNaN(dueTimeOf(text)), 'Invalid Schedule Expression'),
  ScheduleExpressionTimezone: z.literal('UTC').optional(),
  FlexibleTimeWindow: z.strictObject({ Mode: z.literal('OFF') }),
  ActionAfterCompletion: z.enum(['NONE', 'DELETE']).default('NONE'),
  State: z.literal('ENABLED').optional(),
  Target: z.strictObject({
    Arn: z.string().startsWith('arn:aws:sqs:'),
    RoleArn: z.string().startsWith('arn:aws:iam:'),
    Input: z
      .string()
      .min(1)
      .max(8192)
      .refine((text) => !text.includes('<aws.scheduler.'), 'Would be substituted'),
    DeadLetterConfig: z.strictObject({ Arn: z.string() }).optional(),
    RetryPolicy: z
      .strictObject({
        MaximumEventAgeInSeconds: z.int().min(60).max(86_400).optional(),
        MaximumRetryAttempts: z.int().min(0).max(185).optional(),
      })
      .optional(),
  }),
});
type Schedule = z.infer<typeof creation>;

/** NaN unless the expression is `at(…)` with a real time, no zone and no fraction. */
export function dueTimeOf(expression: unknown): number {
  const [, text] = /^at\((\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)\)$/.exec(String(expression)) ?? [];
  const due = Date.parse(`${text}Z`);
  return !Number.isNaN(due) && new Date(due).toISOString().startsWith(text!) ? due : NaN;
}

/** EventBridge Scheduler's one-time schedules. Each fires 0 to 59 s late, and one in the past never does. */
export class Scheduler implements Service {
  readonly #schedules = new Map<string, Schedule>();
  #created = 0;

  constructor(
    private readonly account: Account,
    private readonly iam: Iam,
    private readonly sqs: Sqs,
    private readonly seed: number,
  ) {}

  list(): { name: string; due: number }[] {
    return [...this.#schedules.values()].map((it) => ({ name: it.Name, due: dueTimeOf(it.ScheduleExpression) }));
  }

  needs({ operation, input }: ServiceRequest): Permission[] {
    const own = { action: `scheduler:${operation}`, resource: scheduleArnOf(input) };
    const resource = input.Target?.RoleArn;
    return resource
      ? [own, { action: 'iam:PassRole', resource, context: { 'iam:PassedToService': SCHEDULER } }]
      : [own];
  }

  async apply({ operation, input }: ServiceRequest): Promise<Reply> {
    if (operation === 'CreateSchedule') return this.#create(input);
    const schedule = this.#schedules.get(scheduleArnOf(input));
    if (!schedule) return refusal(404, 'ResourceNotFoundException', `Schedule ${input.Name} does not exist.`);
    if (operation === 'GetSchedule') return { status: 200, body: schedule };
    if (operation !== 'DeleteSchedule') throw new Error(`The rig has no scheduler:${operation}.`);
    this.#schedules.delete(scheduleArnOf(input));
    return { status: 200, body: {} };
  }

  async #create(input: unknown): Promise<Reply> {
    const { data: schedule, error } = creation.safeParse(input);
    if (!schedule) return refusal(400, 'ValidationException', z.prettifyError(error));
    if (!this.#hasGroup(schedule)) return refusal(404, 'ResourceNotFoundException', 'There is no such schedule group.');
    if (!(await this.#isTrusted(schedule))) {
      return refusal(400, 'ValidationException', 'The execution role must allow Scheduler to assume it.');
    }
    const arn = scheduleArnOf(schedule);
    if (this.#schedules.has(arn)) return refusal(409, 'ConflictException', `Schedule ${schedule.Name} already exists.`);

    this.#schedules.set(arn, schedule);
    const { clock, activity } = this.account;
    const due = dueTimeOf(schedule.ScheduleExpression);
    const lateness = createHash('sha256').update(`${this.seed}/${this.#created++}`).digest().readUInt32BE() % 59_001;
    if (due >= clock.now()) clock.at(due + lateness, () => activity.start(() => this.#fire(arn, schedule, due)));
    return { status: 200, body: { ScheduleArn: arn } };
  }

  async #fire(arn: string, schedule: Schedule, due: number): Promise<void> {
    if (this.#schedules.get(arn) !== schedule) return;
    const { account } = this;
    const { Arn, Input, DeadLetterConfig } = schedule.Target;
    if (schedule.ActionAfterCompletion === 'DELETE') this.#schedules.delete(arn);
    if (!this.#hasGroup(schedule)) return;

    const firing = record(account.firings, { name: schedule.Name, due, at: account.clock.now(), input: Input });
    const effect = account.traps.firings.spring(firing);
    if (effect === 'drop') return;
    if (effect === 'double') await this.#send(schedule, Arn);
    if (await this.#send(schedule, Arn)) return;
    account.cadence.noteTrouble();
    if (DeadLetterConfig) await this.#send(schedule, DeadLetterConfig.Arn);
  }

  async #send(schedule: Schedule, queueArn: string): Promise<boolean> {
    const { RoleArn, Input } = schedule.Target;
    const queue = this.account.find('AWS::SQS::Queue', queueArn);
    if (!queue || !(await this.#isTrusted(schedule))) return false;
    if (!(await this.iam.allowsRole(SCHEDULER, RoleArn, { action: 'sqs:SendMessage', resource: queueArn })))
      return false;
    await this.sqs.send(queue, Input);
    return true;
  }

  #hasGroup({ GroupName }: Schedule): boolean {
    return GroupName === 'default' || this.account.find('AWS::Scheduler::ScheduleGroup', GroupName) !== undefined;
  }

  #isTrusted({ GroupName, Target }: Schedule): Promise<boolean> {
    const group = arnOf('scheduler', `schedule-group/${GroupName}`);
    return this.iam.allowsService(SCHEDULER, group, 'sts:AssumeRole', Target.RoleArn);
  }
}

function scheduleArnOf({ GroupName = 'default', Name }: { GroupName?: string; Name: string }): string {
  return arnOf('scheduler', `schedule/${GroupName}/${Name}`);
}
