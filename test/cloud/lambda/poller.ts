import type { SQSBatchResponse, SQSRecord } from 'aws-lambda';
import { record, type Account, type Resource } from '../account.js';
import type { Iam } from '../aws/iam.js';
import type { Sqs } from '../aws/sqs.js';
import { timeoutMsOf, type Lambda } from './lambda.js';
import type { Result } from './sandbox.js';

const MAPPING = 'AWS::Lambda::EventSourceMapping';
const POLLING = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'];
/** Lambda ends a chain of invocations through queues at this length, unless the function allows recursion. */
const MOST_HOPS = 16;

/** Lambda's event source mappings for SQS. */
export class Poller {
  /** By mapping: the batches that it has out. */
  readonly #busy = new Map<string, number>();
  #polling = false;
  #wanted = false;

  constructor(
    private readonly account: Account,
    private readonly iam: Iam,
    private readonly sqs: Sqs,
    private readonly lambda: Lambda,
  ) {
    sqs.on('ready', () => this.poll());
  }

  /** Refuses what Lambda refuses when a mapping is created. */
  async check(): Promise<void> {
    for (const mapping of this.account.all(MAPPING)) {
      const { queue, fn } = this.#endsOf(mapping);
      for (const action of POLLING) {
        if (await this.iam.allowsRole(fn.name, fn.properties.Role, { action, resource: queue.arn })) continue;
        throw new Error(`The role of ${fn.name} lacks ${action} on the queue ${queue.name}.`);
      }
      if ((queue.properties.VisibilityTimeout ?? 30) * 1000 < timeoutMsOf(fn)) {
        throw new Error(`The visibility timeout of the queue ${queue.name} is less than the timeout of ${fn.name}.`);
      }
    }
  }

  poll(): void {
    this.#wanted = true;
    if (this.#polling) return;
    this.#polling = true;
    this.account.activity.start(async () => {
      try {
        while (this.#wanted) {
          this.#wanted = false;
          for (const mapping of this.account.all(MAPPING)) if (await this.#takeBatch(mapping)) this.#wanted = true;
        }
      } finally {
        this.#polling = false;
      }
    });
  }

  async #takeBatch(mapping: Resource): Promise<boolean> {
    // A deploy came in between: the next round has the mappings of now.
    if (!this.account.resources.includes(mapping)) return true;
    const { Enabled = true, BatchSize = 10, ScalingConfig } = mapping.properties;
    const { queue, fn } = this.#endsOf(mapping);
    const count = (change: number): unknown => this.#busy.set(mapping.ref, (this.#busy.get(mapping.ref) ?? 0) + change);
    const isFull = (this.#busy.get(mapping.ref) ?? 0) >= (ScalingConfig?.MaximumConcurrency ?? Infinity);
    if (!Enabled || isFull || this.lambda.room(fn) <= 0) return false;

    const batch = await this.sqs.receive(queue, BatchSize);
    if (batch.length === 0) return false;
    count(1);
    this.#deliver(mapping, queue, fn, batch)
      .catch((error: unknown) => this.account.activity.fail(error))
      .finally(() => {
        count(-1);
        this.poll();
      });
    return true;
  }

  async #deliver(mapping: Resource, queue: Resource, fn: Resource, batch: SQSRecord[]): Promise<void> {
    const { account, lambda, sqs } = this;
    const hops = Math.max(...batch.map((message) => lambda.hops.get(message.messageId) ?? 0));
    if (hops >= MOST_HOPS && fn.properties.RecursiveLoop !== 'Allow') {
      return void record(account.denied, { principal: fn.name, action: 'RecursiveLoop', resource: fn.arn });
    }

    const effects = batch.map(({ body }) =>
      account.traps.messages.spring({ queue: queue.name, function: fn.name, body }),
    );
    const kept = batch.filter((_, index) => effects[index] !== 'drop');
    const doubled = batch.filter((_, index) => effects[index] === 'double');
    const remove = (message: SQSRecord): void => {
      sqs.delete(queue, message);
      lambda.hops.delete(message.messageId);
    };
    batch.filter((message) => !kept.includes(message)).forEach(remove);

    const reportsFailures = mapping.properties.FunctionResponseTypes?.includes('ReportBatchItemFailures') ?? false;
    const deliveries = [kept, doubled].filter((Records) => Records.length > 0);
    await Promise.all(
      deliveries.map(async (Records) => {
        handled(Records, await lambda.invoke(fn, 'queue', { Records }, hops), reportsFailures).forEach(remove);
      }),
    );
  }

  #endsOf({ logicalId, properties }: Resource): { queue: Resource; fn: Resource } {
    const queue = this.account.find('AWS::SQS::Queue', properties.EventSourceArn);
    const fn = this.account.find('AWS::Lambda::Function', properties.FunctionName);
    if (!queue || !fn) throw new Error(`The mapping ${logicalId} does not join a queue to a function.`);
    return { queue, fn };
  }
}

/** The messages that Lambda deletes. An unknown id among the failures fails the whole batch. */
function handled(batch: SQSRecord[], { outcome, value }: Result, reportsFailures: boolean): SQSRecord[] {
  if (outcome !== 'ok') return [];
  const failures = reportsFailures ? ((value as SQSBatchResponse | undefined)?.batchItemFailures ?? []) : [];
  const failed = failures.map((failure) => failure.itemIdentifier);
  if (failed.some((id) => !batch.some((message) => message.messageId === id))) return [];
  return batch.filter((message) => !failed.includes(message.messageId));
}
