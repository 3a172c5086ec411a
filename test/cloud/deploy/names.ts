import { ACCOUNT_ID, arnOf, type Resource } from '../account.js';
import type { TemplateResource } from '../types.js';

export type Identity = Pick<Resource, 'physicalName' | 'arn' | 'ref'> & { attributes: Record<string, string> };

export interface Endpoints {
  /** Where SDK clients go. A queue's URL must point there, since the SQS client takes it as its endpoint. */
  gateway: string;
  api: string;
}

export function kebab(text: string): string {
  return text.replace(/([a-z0-9])([A-Z])/g, '$1-$2').toLowerCase();
}

/** `Stack/Ensue/DeadLetter/Function/Resource` is `dead-letter`, and `Stack/State/HighLane/Resource` is `high-lane`. */
export function shortNameOf(logicalId: string, { Type, Metadata }: TemplateResource): string {
  const path: string[] = Metadata?.['aws:cdk:path']?.split('/').slice(1) ?? [logicalId];
  const telling = path.filter((part) => !['Resource', 'Default', 'Function'].includes(part));
  const isBrief = telling.length === 1 || Type === 'AWS::Lambda::Function';
  return kebab(telling.slice(isBrief ? -1 : 1).join('-'));
}

/** The ARN, `Ref` and attributes that CloudFormation gives a resource of that name. */
export function identityOf(type: string, name: string, endpoints: Endpoints): Identity {
  const identity = (arn: string, ref: string, attributes: Record<string, string> = {}): Identity => ({
    physicalName: name,
    arn,
    ref,
    attributes: { Arn: arn, ...attributes },
  });
  const refIsArn = (arn: string, attributes?: Record<string, string>): Identity => identity(arn, arn, attributes);

  switch (type) {
    case 'AWS::DynamoDB::Table':
    case 'AWS::DynamoDB::GlobalTable':
      return identity(arnOf('dynamodb', `table/${name}`), name);
    case 'AWS::SQS::Queue': {
      const QueueUrl = `${endpoints.gateway}/${ACCOUNT_ID}/${name}`;
      return identity(arnOf('sqs', name), QueueUrl, { QueueName: name, QueueUrl });
    }
    case 'AWS::SNS::Topic':
      return refIsArn(arnOf('sns', name), { TopicName: name, TopicArn: arnOf('sns', name) });
    case 'AWS::SecretsManager::Secret':
      return refIsArn(arnOf('secretsmanager', `secret:${name}-a1B2c3`));
    case 'AWS::IAM::ManagedPolicy':
      return refIsArn(arnOf('iam', `policy/${name}`));
    case 'AWS::IAM::Role':
      return identity(arnOf('iam', `role/${name}`), name);
    case 'AWS::Lambda::Function':
      return identity(arnOf('lambda', `function:${name}`), name);
    case 'AWS::Logs::LogGroup':
      return identity(arnOf('logs', `log-group:${name}:*`), name);
    case 'AWS::Scheduler::ScheduleGroup':
      return identity(arnOf('scheduler', `schedule-group/${name}`), name);
    case 'AWS::Events::EventBus':
      return identity(arnOf('events', `event-bus/${name}`), name, { Name: name });
    case 'AWS::Events::Rule':
      return identity(arnOf('events', `rule/${name}`), name);
    case 'AWS::ApiGatewayV2::Api':
      return identity(arnOf('execute-api', name), name, { ApiId: name, ApiEndpoint: endpoints.api });
    default:
      return identity(arnOf('rig', name), name);
  }
}
