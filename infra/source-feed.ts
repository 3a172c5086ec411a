import { Arn, ArnFormat, Stack, Token } from 'aws-cdk-lib';
import { Rule } from 'aws-cdk-lib/aws-events';
import { CfnSubscription, type ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { InboxPolicy } from './inbox-policy.js';
import type { Source } from './sources.js';

interface SourceFeedProps {
  source: Exclude<Source, { queue: IQueue }>;
  buffer: IQueue;
  deadLetterQueue: IQueue;
  deadLetterPolicy: InboxPolicy;
}

/**
 * Has a bus or a topic deliver to its buffer, and to the dead-letter queue when it cannot. CDK's own targets and
 * subscriptions are not used, since they would write the sender into the state's stack.
 */
export class SourceFeed extends Construct {
  constructor(scope: Construct, id: string, { source, buffer, deadLetterQueue, deadLetterPolicy }: SourceFeedProps) {
    super(scope, id);
    const policies = [new InboxPolicy(this, 'Policy', buffer), deadLetterPolicy];
    if ('bus' in source) {
      const target = { arn: buffer.queueArn, deadLetterConfig: { arn: deadLetterQueue.queueArn } };
      const rule = new Rule(this, 'Rule', {
        eventBus: source.bus,
        eventPattern: source.pattern,
        targets: [{ bind: () => target }],
      });
      for (const policy of policies) policy.allowSender('events', rule.ruleArn);
      return;
    }
    for (const policy of policies) policy.allowSender('sns', source.topic.topicArn);
    // Not raw: only the envelope has an id that is the same when SNS delivers twice.
    const subscription = new CfnSubscription(this, 'Subscription', {
      topicArn: source.topic.topicArn,
      region: this.foreignRegionOf(source.topic),
      protocol: 'sqs',
      endpoint: buffer.queueArn,
      redrivePolicy: { deadLetterTargetArn: deadLetterQueue.queueArn },
    });
    subscription.node.addDependency(...policies);
  }

  private foreignRegionOf(topic: ITopic): string | undefined {
    if (Token.isUnresolved(topic.topicArn)) return undefined;
    const { region } = Arn.split(topic.topicArn, ArnFormat.NO_RESOURCE_NAME);
    return region === Stack.of(this).region ? undefined : region;
  }
}
