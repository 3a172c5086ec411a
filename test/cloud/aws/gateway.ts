import { record, type Account } from '../account.js';
import type { Caller } from '../lambda/lambda.js';
import type { HttpRequest, HttpResponse } from '../loopback.js';
import type { Call, CallEffect } from '../types.js';
import type { Iam } from './iam.js';
import { dueTimeOf } from './scheduler.js';
import { errorTypeOf, refusal, type Reply, type Service, type ServiceRequest } from './service.js';

/** Calls that are signed with this key are a test's own. */
export const ROOT_KEY = 'RIGROOT';

const CUT: Reply = { status: 0, body: {} };
const SCHEDULE_VERBS: Record<string, string> = { POST: 'Create', GET: 'Get', PUT: 'Update', DELETE: 'Delete' };

/** The endpoint of every SDK client: it checks each call against IAM, records it, and lets faults strike it. */
export class Gateway {
  #ticks = 0;

  constructor(
    private readonly account: Account,
    private readonly iam: Iam,
    private readonly services: Record<Call['service'], Service>,
    private readonly callerOf: (accessKeyId: string) => Caller | undefined,
  ) {}

  async handle(http: HttpRequest): Promise<HttpResponse> {
    const [, key = '', name] = /Credential=(\w+)\/\d+\/[\w-]+\/([\w-]+)\//.exec(http.headers.authorization ?? '') ?? [];
    const service = name as Call['service'];
    if (!Object.hasOwn(this.services, service)) {
      return responseOf(refusal(400, 'UnknownOperationException', `The rig does not stand in for "${name}".`));
    }
    const request = requestOf(http);
    if (key === ROOT_KEY) return responseOf(await this.services[service].apply(request));

    // A process that was killed, or whose handler has returned, gets no further.
    const caller = this.callerOf(key);
    if (!caller) return responseOf(CUT);
    const call: Call = record(this.account.calls, {
      function: caller.function,
      invocation: caller.invocation,
      service,
      ...request,
      at: this.account.clock.now(),
      start: this.#ticks++,
      end: Infinity,
      itemBytes: 0,
      readUnits: 0,
      writeUnits: 0,
    });

    const effect = this.account.traps.calls.spring(call);
    if (typeof effect === 'object') await this.#wait(effect.delay);
    const reply = await caller.awaiting(() => this.account.activity.during(() => this.#answer(call, caller, effect)));
    call.end = this.#ticks++;
    call.error = reply === CUT ? String(effect) : errorTypeOf(reply);
    // The timer that was not set is missed only when it is due.
    const due = dueTimeOf(call.input.ScheduleExpression);
    if (call.error && due) this.account.cadence.noteTrouble(due);
    return responseOf(reply);
  }

  async #answer(call: Call, caller: Caller, effect: CallEffect | undefined): Promise<Reply> {
    const service = this.services[call.service];
    for (const permission of service.needs(call)) {
      if (await this.iam.allowsRole(caller.function, caller.role, permission)) continue;
      const message = `${caller.role} is not authorized to perform ${permission.action} on ${permission.resource}`;
      return refusal(call.service === 'scheduler' ? 403 : 400, 'AccessDeniedException', message);
    }

    if (effect === 'fail') return refusal(500, 'InternalFailure', 'The rig failed this call.');
    if (effect === 'refuse') return refusal(400, 'RigRefusal', 'The rig refused this call.');
    if (effect === 'repeat') await service.apply(call, call);
    const reply = effect === 'crashBefore' ? CUT : await service.apply(call, call);
    if (call.service === 'sqs')
      caller.sent((reply.body.Successful ?? [reply.body]).flatMap((it: any) => it.MessageId ?? []));
    if (effect === 'crashBefore' || effect === 'crashAfter') caller.crash();
    return effect === 'dropReply' || effect === 'crashAfter' ? CUT : reply;
  }

  #wait(delay: number | Promise<unknown>): Promise<unknown> {
    const { clock } = this.account;
    return typeof delay === 'number' ? new Promise<void>((resolve) => clock.at(clock.now() + delay, resolve)) : delay;
  }
}

function requestOf({ method, path, query, headers, body }: HttpRequest): ServiceRequest {
  const input = body.length > 0 ? JSON.parse(body.toString()) : {};
  const target = headers['x-amz-target'];
  if (target) return { operation: String(target).split('.').at(-1)!, input };

  // Scheduler alone speaks REST.
  const [, collection, name] = path.split('/');
  if (collection !== 'schedules' || !name) throw new Error(`The rig has no ${method} ${path}.`);
  const GroupName = new URLSearchParams(query).get('groupName') ?? undefined;
  return {
    operation: `${SCHEDULE_VERBS[method]}Schedule`,
    input: { GroupName, ...input, Name: decodeURIComponent(name) },
  };
}

function responseOf(reply: Reply): HttpResponse {
  const headers = { 'content-type': 'application/x-amz-json-1.0', 'x-amzn-errortype': errorTypeOf(reply) };
  return { status: reply.status, headers, body: JSON.stringify(reply.body) };
}
