import { Duration } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, MathExpression, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Construct } from 'constructs';
import { METRICS } from '../shared/aws/layout.js';
import type { EnsueState } from './state.js';

const period = Duration.minutes(5);
const ALLOWED_WAIT = Duration.minutes(5);

/** Ensue's alarms. They notify nobody until you add an action. */
export interface EnsueAlarms {
  /** There is a dead letter. */
  readonly deadLetters: Alarm;
  /** A wake-up has waited too long in a lane or in the dead-letter queue. */
  readonly queueAge: Alarm;
  /** The sweeper has not finished a pass for ten minutes. */
  readonly silentSweeper: Alarm;
  /** EventBridge Scheduler gave up on a firing. */
  readonly droppedSchedules: Alarm;
}

/** `visibility` is how long a lane hides a message that is being worked on. */
export function addAlarms(engine: Construct, state: EnsueState, visibility: Duration): EnsueAlarms {
  const scope = new Construct(engine, 'Alarms');
  const sweeperMetric = (statistic: string): Metric => {
    const dimensionsMap = { service: METRICS.service, table: state.table.tableName };
    return new Metric({
      namespace: METRICS.namespace,
      metricName: METRICS.deadLetters,
      dimensionsMap,
      statistic,
      period,
    });
  };
  const ages = Object.entries({ ...state.lanes, dead: state.deadLetterQueue }).map(
    ([name, queue]) => [name, queue.metricApproximateAgeOfOldestMessage({ period })] as const,
  );
  const above = {
    comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
    evaluationPeriods: 1,
    treatMissingData: TreatMissingData.NOT_BREACHING,
  };
  return {
    deadLetters: new Alarm(scope, 'DeadLetters', {
      ...above,
      alarmDescription: 'Ensue has dead letters. See them with "ensue dead list", then retry or delete them.',
      metric: sweeperMetric('Maximum'),
      threshold: 0,
    }),
    queueAge: new Alarm(scope, 'QueueAge', {
      ...above,
      alarmDescription:
        "Ensue's jobs start late. Look for throttles and errors of its performer and dead-letter functions.",
      metric: new MathExpression({
        expression: `MAX([${ages.map(([name]) => name).join(', ')}])`,
        usingMetrics: Object.fromEntries(ages),
        label: 'Age of the oldest wake-up',
        period,
      }),
      // A healthy message may be as old as SQS's longest delay and a whole attempt.
      threshold: Duration.minutes(15).plus(visibility).plus(ALLOWED_WAIT).toSeconds(),
    }),
    silentSweeper: new Alarm(scope, 'SilentSweeper', {
      alarmDescription: "Ensue's sweeper is silent, so lost wake-ups are not repaired. Read its function's log.",
      metric: sweeperMetric('SampleCount'),
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      threshold: 1,
      evaluationPeriods: 2,
      treatMissingData: TreatMissingData.BREACHING,
    }),
    droppedSchedules: new Alarm(scope, 'DroppedSchedules', {
      ...above,
      alarmDescription: 'Scheduler dropped wake-ups of Ensue. The sweeper runs them late. Check the schedule role.',
      metric: new Metric({
        namespace: 'AWS/Scheduler',
        metricName: 'InvocationDroppedCount',
        dimensionsMap: { ScheduleGroup: state.scheduleGroup.ref },
        statistic: 'Sum',
        period,
      }),
      threshold: 0,
    }),
  };
}
