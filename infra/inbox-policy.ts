import { Lazy, type RemovalPolicy } from 'aws-cdk-lib';
import { AnyPrincipal, Effect, PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { type IQueue, QueuePolicy } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';

type Service = 'events' | 'sns';

/**
 * The policy of a queue of the state that buses and topics send to. It is made in the engine's stack: in the state's,
 * naming a sender would make each stack depend on the other.
 */
export class InboxPolicy extends QueuePolicy {
  private readonly senders: Record<Service, string[]> = { events: [], sns: [] };

  /** `removalPolicy` is the queue's own. */
  constructor(
    scope: Construct,
    id: string,
    private readonly queue: IQueue,
    removalPolicy: RemovalPolicy,
  ) {
    super(scope, id, { queues: [queue] });
    // Deleting this resource empties the queue's policy, even one that a renamed engine has written since.
    this.applyRemovalPolicy(removalPolicy);
    this.document.addStatements(
      new PolicyStatement({
        effect: Effect.DENY,
        principals: [new AnyPrincipal()],
        actions: ['sqs:*'],
        resources: [queue.queueArn],
        conditions: { Bool: { 'aws:SecureTransport': 'false' } },
      }),
    );
  }

  /** The senders of one service share a statement, since SQS allows a policy only ten conditions. */
  allowSender(service: Service, senderArn: string): void {
    const arns = this.senders[service];
    arns.push(senderArn);
    if (arns.length > 1) return;
    this.document.addStatements(
      new PolicyStatement({
        principals: [new ServicePrincipal(`${service}.amazonaws.com`)],
        actions: ['sqs:SendMessage'],
        resources: [this.queue.queueArn],
        conditions: { ArnEquals: { 'aws:SourceArn': Lazy.list({ produce: () => [...new Set(arns)] }) } },
      }),
    );
  }
}
