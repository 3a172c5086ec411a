// What events use, and what an installation uses with none.
import { synthesize } from '../../cloud/deploy/synthesis.js';
import { sum } from '../figure.js';
import { scaled, usageOf, type Usage } from './bill.js';
import { APP, CACHE_LIFE, forgetRecords, PAYLOAD, type Deployment } from './deployment.js';

const INVOCATION_MS = 50;
/** A sweep makes its reads in several rounds. */
const SWEEP_MS = 250;
const SWEEPS_A_MONTH = 730 * 60;

/**
 * Of a million events and their jobs. Requests lie so far apart that each reads its rules anew, which is the dearest
 * case. The keys are read once for many requests, so a first request goes uncounted.
 */
export async function usageOfEvents({ rig, client }: Deployment, type: string, batch = 1): Promise<Usage> {
  const requests = batch === 1 ? 5 : 1;
  const events = Array.from({ length: batch }, () => ({ type, payload: PAYLOAD }));
  await client.emit('unheard');
  forgetRecords(rig);
  for (let request = 0; request < requests; request++) {
    await rig.advance(CACHE_LIFE);
    await (batch === 1 ? client.emit(type, PAYLOAD) : client.emitBatch(events));
  }
  await rig.advance('2 days 1 minute');
  const done = rig.logs.filter(({ text }) => text.includes('Job succeeded')).length;
  if (done !== requests * batch) throw new Error(`${requests * batch} events were sent, but ${done} jobs succeeded.`);
  return scaled(usageOf(rig, ['ingest', 'performer', 'dead-letter'], INVOCATION_MS), 1e6 / done);
}

/** Of a month. */
export async function idleUsage({ rig }: Deployment): Promise<Usage> {
  await rig.advance('5m');
  forgetRecords(rig);
  for (let minute = 0; minute < 5; minute++) await rig.advance('1m');
  const sweeps = rig.invocations.filter((one) => one.function === 'sweeper').length;
  const invoked = rig.invocations.map((one) => one.function);

  const { templates } = await synthesize({ app: APP });
  const resources = Object.values(templates).flatMap((template) => Object.values(template.Resources));
  const all = (type: string): any[] => resources.filter(({ Type }) => Type === type).map((one) => one.Properties);
  const metricsOf = (alarm: any): number => alarm.Metrics?.filter((one: any) => one.MetricStat).length ?? 1;
  const published = rig.logs
    .filter(({ text }) => text.includes('CloudWatchMetrics'))
    .flatMap(({ text }) => JSON.parse(text)._aws.CloudWatchMetrics)
    .flatMap(({ Metrics, Dimensions }) => Dimensions.flatMap((set: any) => Metrics.map((one: any) => set + one.Name)));
  return {
    ...scaled(usageOf(rig, invoked, SWEEP_MS), SWEEPS_A_MONTH / sweeps),
    secrets: all('AWS::SecretsManager::Secret').length,
    'alarm metrics': sum(all('AWS::CloudWatch::Alarm').map(metricsOf)),
    'custom metrics': new Set(published).size,
    'polled queues': all('AWS::Lambda::EventSourceMapping').length,
  };
}
