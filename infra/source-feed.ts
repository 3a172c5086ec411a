import { Aws, CfnCondition, Fn, Stack, Token } from 'aws-cdk-lib';
import { Rule } from 'aws-cdk-lib/aws-events';
import { CfnSubscription, type CfnSubscriptionProps, type ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { InboxPolicy } from './inbox-policy.js';
import type { Source } from './sources.js';
import type { EnsueState } from './state.js';

interface SourceFeedProps {
  source: Exclude<Source, { queue: IQueue }>;
  buffer: IQueue;
  state: EnsueState;
  deadLetterPolicy: InboxPolicy;
}

/**
 * Has a bus or a topic deliver to its buffer, and to the dead-letter queue when it cannot. CDK's own targets and
 * subscriptions are not used, since they would write the sender into the state's stack.
 */
export class SourceFeed extends Construct {
  constructor(scope: Construct, id: string, { source, buffer, state, deadLetterPolicy }: SourceFeedProps) {
    super(scope, id);
    const { deadLetterQueue, removalPolicy } = state;
    const policies = [new InboxPolicy(this, 'Policy', buffer, removalPolicy), deadLetterPolicy];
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
      protocol: 'sqs',
      endpoint: buffer.queueArn,
      ...this.placeOf(source.topic, deadLetterQueue),
    });
    subscription.node.addDependency(...policies);
  }

  /** A subscription lives in its topic's region, and SNS takes a dead-letter queue only from there. */
  private placeOf(topic: ITopic, deadLetterQueue: IQueue): Pick<CfnSubscriptionProps, 'region' | 'redrivePolicy'> {
    const { region } = topic.env;
    const redrivePolicy = { deadLetterTargetArn: deadLetterQueue.queueArn };
    if (Token.isUnresolved(region) || region === Stack.of(this).region) return { redrivePolicy };
    // The stack's own region may be known only at the deploy.
    const isLocal = new CfnCondition(this, 'IsLocal', { expression: Fn.conditionEquals(Aws.REGION, region) });
    return { region, redrivePolicy: Fn.conditionIf(isLocal.logicalId, redrivePolicy, Aws.NO_VALUE) };
  }
}
