import { randomUUID } from 'node:crypto';
import { isPlainObject } from '../../../shared/text/json.js';
import { ACCOUNT_ID, REGION, type Account } from '../account.js';
import { kebab } from '../deploy/names.js';
import type { Rig } from '../types.js';
import type { Iam } from './iam.js';
import type { Sqs } from './sqs.js';

type Sources = Pick<Rig, 'putBusEvent' | 'publish' | 'sendToQueue'>;

/** Buses and topics, which deliver to queues in their real envelopes if the queue's policy lets them. */
export function createSources(account: Account, iam: Iam, sqs: Sqs): Sources {
  const now = (): string => new Date(account.clock.now()).toISOString();

  async function deliver(service: string, sourceArn: string, body: string, queueArns: unknown[]): Promise<void> {
    for (const arn of queueArns) {
      const queue = account.find('AWS::SQS::Queue', arn);
      if (queue && (await iam.allowsService(service, sourceArn, 'sqs:SendMessage', queue.arn))) {
        return void (await sqs.send(queue, body));
      }
    }
  }

  return {
    async putBusEvent(name, { source, detailType, detail, id = randomUUID(), time = now().replace(/\.\d+/, '') }) {
      const bus = account.named('AWS::Events::EventBus', kebab(name));
      const event = {
        version: '0',
        id,
        'detail-type': detailType,
        source,
        account: ACCOUNT_ID,
        time,
        region: REGION,
        resources: [],
        detail,
      };
      for (const { arn, properties } of account.all('AWS::Events::Rule')) {
        const { EventBusName, EventPattern, State, Targets = [] } = properties;
        if (account.find(bus.type, EventBusName) !== bus || State === 'DISABLED' || !matches(EventPattern, event))
          continue;
        for (const { Arn, DeadLetterConfig, Id, RetryPolicy, ...rest } of Targets) {
          if (Object.keys(rest).length > 0) throw new Error(`The rig has no ${Object.keys(rest)} on a rule's target.`);
          await deliver('events.amazonaws.com', arn, JSON.stringify(event), [Arn, DeadLetterConfig?.Arn]);
        }
      }
      return id;
    },

    async publish(name, message, { id = randomUUID() } = {}) {
      const topic = account.named('AWS::SNS::Topic', kebab(name));
      const envelope = JSON.stringify({
        Type: 'Notification',
        MessageId: id,
        TopicArn: topic.arn,
        Message: message,
        Timestamp: now(),
        SignatureVersion: '1',
        Signature: 'unsigned',
        SigningCertURL: 'https://sns.invalid/certificate.pem',
        UnsubscribeURL: 'https://sns.invalid/?Action=Unsubscribe',
      });
      for (const { properties } of account.all('AWS::SNS::Subscription')) {
        const { TopicArn, Endpoint, RawMessageDelivery, RedrivePolicy } = properties;
        if (TopicArn !== topic.arn) continue;
        const queues = [Endpoint, RedrivePolicy?.deadLetterTargetArn];
        await deliver('sns.amazonaws.com', topic.arn, RawMessageDelivery ? message : envelope, queues);
      }
      return id;
    },

    sendToQueue: (name, body) => sqs.send(account.named('AWS::SQS::Queue', kebab(name)), body),
  };
}

/** EventBridge's patterns, as far as exact values, `prefix`, `suffix` and `exists`. */
function matches(pattern: unknown, value: unknown): boolean {
  if (isPlainObject(pattern)) {
    return Object.entries(pattern).every(([key, part]) => matches(part, isPlainObject(value) ? value[key] : undefined));
  }
  if (!Array.isArray(pattern)) return false;
  return pattern.some((choice) =>
    [value].flat().some((candidate) => {
      if (!isPlainObject(choice)) return choice === candidate;
      if ('exists' in choice) return choice.exists === (candidate !== undefined);
      if (typeof choice.prefix === 'string')
        return typeof candidate === 'string' && candidate.startsWith(choice.prefix);
      if (typeof choice.suffix === 'string') return typeof candidate === 'string' && candidate.endsWith(choice.suffix);
      throw new Error(`The rig cannot match the pattern ${JSON.stringify(choice)}.`);
    }),
  );
}
