import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import * as dynamodb from 'aws-cdk-lib/aws-dynamodb';
import * as iam from 'aws-cdk-lib/aws-iam';
import { CfnScheduleGroup } from 'aws-cdk-lib/aws-scheduler';
import { type ISecret, Secret } from 'aws-cdk-lib/aws-secretsmanager';
import * as sqs from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ATTRIBUTES, INDEXES, type KeyScope, type Lane } from '../shared/aws/layout.js';
import { acknowledge } from './acknowledge.js';

/** Throttling spends receives too, so fewer would send healthy messages to the dead-letter queue. */
const MOST_RECEIVES = 5;

/** Properties of `EnsueState`. */
export interface EnsueStateProps {
  /**
   * What becomes of the table, queues, schedules and keys when they leave their stack. Unless it is `DESTROY`, the
   * table is also protected from deletion.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
}

/** The secrets that hold the API's keys, each as plain text. */
export interface EnsueKeys {
  /** May do everything. */
  readonly admin: ISecret;
  /** May only read, explain and preview. */
  readonly read: ISecret;
  /** May only emit events. */
  readonly emit: ISecret;
}

const text = (name: string): dynamodb.Attribute => ({ name, type: dynamodb.AttributeType.STRING });

/** All that a pending job needs: the table, the queues, the schedule group and the keys. */
export class EnsueState extends Construct {
  /** Holds the events, jobs and rules. */
  readonly table: dynamodb.ITable;
  /** The API's keys. */
  readonly keys: EnsueKeys;
  /** @internal */
  readonly lanes: Record<Lane, sqs.Queue>;
  /** @internal */
  readonly deadLetterQueue: sqs.Queue;
  /** @internal */
  readonly scheduleGroup: CfnScheduleGroup;
  /** @internal */
  readonly scheduleRole: iam.Role;
  /** @internal */
  readonly removalPolicy: RemovalPolicy;

  private engine: Construct | undefined;

  // A construct's id makes its logical id: to rename one of these is to replace the resource, and lose its content.
  constructor(scope: Construct, id: string, props: EnsueStateProps = {}) {
    super(scope, id);
    this.removalPolicy = props.removalPolicy ?? RemovalPolicy.RETAIN;
    this.table = this.addTable();
    this.keys = {
      admin: this.addKey('AdminKey', 'admin'),
      read: this.addKey('ReadKey', 'read'),
      emit: this.addKey('EmitKey', 'emit'),
    };
    this.deadLetterQueue = this.addInbox('DeadLetters', { visibilityTimeout: Duration.minutes(1) });
    const lane = (name: string): sqs.Queue => this.addQueue(name, { enforceSSL: true, ...this.redrive });
    this.lanes = { high: lane('HighLane'), normal: lane('NormalLane'), low: lane('LowLane') };
    this.scheduleGroup = new CfnScheduleGroup(this, 'Schedules');
    this.scheduleGroup.applyRemovalPolicy(this.removalPolicy);
    this.scheduleRole = this.addScheduleRole();
  }

  /**
   * Takes its one engine, whose app decides how long a lane hides a message that is being worked on.
   * @internal
   */
  serve(engine: Construct, visibility: Duration): void {
    if (this.engine) {
      const mend = `Give ${engine.node.path} an EnsueState of its own.`;
      throw new Error(`${this.node.path} is already the state of ${this.engine.node.path}. ${mend}`);
    }
    this.engine = engine;
    for (const lane of Object.values(this.lanes)) {
      (lane.node.defaultChild as sqs.CfnQueue).visibilityTimeout = visibility.toSeconds();
    }
  }

  /**
   * A queue where a source's messages wait to be ingested.
   * @internal
   */
  addBuffer(name: string): sqs.Queue {
    return this.addInbox(`Source-${name}`, { visibilityTimeout: Duration.minutes(1), ...this.redrive });
  }

  private get redrive(): sqs.QueueProps {
    return { deadLetterQueue: { queue: this.deadLetterQueue, maxReceiveCount: MOST_RECEIVES } };
  }

  private addTable(): dynamodb.Table {
    const table = new dynamodb.Table(this, 'Table', {
      partitionKey: text(ATTRIBUTES.pk),
      sortKey: text(ATTRIBUTES.sk),
      billingMode: dynamodb.BillingMode.PAY_PER_REQUEST,
      timeToLiveAttribute: ATTRIBUTES.ttl,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      deletionProtection: this.removalPolicy !== RemovalPolicy.DESTROY,
      removalPolicy: this.removalPolicy,
    });
    const projections = {
      a: { projectionType: dynamodb.ProjectionType.INCLUDE, nonKeyAttributes: [ATTRIBUTES.summary] },
      b: { projectionType: dynamodb.ProjectionType.KEYS_ONLY },
    };
    for (const index of ['a', 'b'] as const) {
      const { name, partition, sort } = INDEXES[index];
      const keys = { partitionKey: text(partition), sortKey: text(sort) };
      table.addGlobalSecondaryIndex({ indexName: name, ...keys, ...projections[index] });
    }
    return table;
  }

  private addKey(id: string, scope: KeyScope): Secret {
    const secret = new Secret(this, id, {
      description: `The ${scope} key of Ensue's API (${this.node.path})`,
      generateSecretString: { passwordLength: 48, excludePunctuation: true },
      removalPolicy: this.removalPolicy,
    });
    acknowledge(secret, 'SMG4', 'Callers outside AWS hold the key, so a timed rotation would lock them out.');
    return secret;
  }

  private addQueue(id: string, props: sqs.QueueProps): sqs.Queue {
    return new sqs.Queue(this, id, {
      encryption: sqs.QueueEncryption.SQS_MANAGED,
      retentionPeriod: Duration.days(14),
      removalPolicy: this.removalPolicy,
      ...props,
    });
  }

  /** A queue that buses and topics send to. Its one policy names them, so it is the engine's stack that holds it. */
  private addInbox(id: string, props: sqs.QueueProps): sqs.Queue {
    const queue = this.addQueue(id, props);
    acknowledge(queue, 'SQS4', "Its policy, which demands TLS, is in the engine's stack beside the senders it names.");
    return queue;
  }

  private addScheduleRole(): iam.Role {
    const resources = Object.values(this.lanes).map((lane) => lane.queueArn);
    const send = new iam.PolicyStatement({ actions: ['sqs:SendMessage'], resources });
    const role = new iam.Role(this, 'ScheduleRole', {
      assumedBy: new iam.ServicePrincipal('scheduler.amazonaws.com').withConditions({
        StringEquals: { 'aws:SourceAccount': Stack.of(this).account, 'aws:SourceArn': this.scheduleGroup.attrArn },
      }),
      inlinePolicies: { SendWakeups: new iam.PolicyDocument({ statements: [send] }) },
    });
    role.applyRemovalPolicy(this.removalPolicy);
    return role;
  }
}
