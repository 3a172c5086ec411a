import type { EventPattern, IEventBus } from 'aws-cdk-lib/aws-events';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { type Stack, Token, TokenComparison } from 'aws-cdk-lib';
import { RegionInfo } from 'aws-cdk-lib/region-info';
import type { IConstruct } from 'constructs';
import type { SourceSpec } from '../shared/aws/source-label.js';
import { LIMITS } from '../shared/rules/limits.js';
import { quote } from '../shared/text/quote.js';
import { didYouMean } from '../shared/text/suggest.js';

/** Where events come from: the events of a bus that match a pattern, a topic, or a queue of your own. */
export type Source =
  { readonly bus: IEventBus; readonly pattern: EventPattern } | { readonly topic: ITopic } | { readonly queue: IQueue };

/** How a source's messages become events. */
export interface SourceOptions {
  /**
   * The type of all its events. The whole message of a topic or a queue is then the payload.
   * @default a bus event's `detail-type`; other messages are read as bodies of `POST /v1/events`
   */
  readonly type?: string;
  /**
   * A dotted path in the payload, such as `'order.id'`, to a string or a number that is the event's idempotency key.
   * @default the message's id
   */
  readonly idempotencyKey?: string;
  /**
   * Names the source in dead letters and in logical ids: up to 40 letters, digits, `_` and `-`.
   * @default the id of the bus, topic or queue, with a number if another source has it
   */
  readonly name?: string;
}

const KINDS = ['bus', 'topic', 'queue'] as const;
const LONGEST_NAME = 40;

const EXPECTED = {
  type: [new RegExp(`^.{1,${LIMITS.nameLength}}$`, 's'), `text of 1 to ${LIMITS.nameLength} characters`],
  idempotencyKey: [/^(?!\$\.)[^.]+(\.[^.]+)*$/, 'a dotted path in the payload, such as "order.id"'],
  name: [new RegExp(`^[\\w-]{1,${LONGEST_NAME}}$`), `up to ${LONGEST_NAME} letters, digits, "_" and "-"`],
} as const;

export function refuseSource(reason: string): never {
  throw new Error(`addSource: ${reason}`);
}

function checkOptions(options: SourceOptions): void {
  for (const [option, value] of Object.entries(options) as [string, unknown][]) {
    if (!Object.hasOwn(EXPECTED, option)) {
      refuseSource(`unknown option ${quote(option)}.${didYouMean(option, Object.keys(EXPECTED))}`);
    }
    if (value === undefined) continue;
    if (Token.isUnresolved(value)) refuseSource(`option "${option}" is a token. Expected a constant.`);
    const [form, expected] = EXPECTED[option as keyof typeof EXPECTED];
    if (typeof value !== 'string' || !form.test(value)) {
      refuseSource(`option "${option}" is ${quote(value)}. Expected ${expected}.`);
    }
  }
}

function freeName(origin: IConstruct, taken: string[]): string {
  const stem = origin.node.id.replace(/[^\w-]/g, '').slice(0, LONGEST_NAME) || 'Source';
  let name = stem;
  for (let number = 2; taken.includes(name); number++) name = `${stem}-${number}`;
  return name;
}

/** Checks the arguments of `addSource`. `taken` holds the names of the sources so far. */
export function specOfSource(source: Source, options: SourceOptions, taken: string[]): SourceSpec {
  const [kind, second] = KINDS.filter((name) => name in source);
  const origin = kind && (source as Partial<Record<typeof kind, IConstruct>>)[kind];
  if (!kind || second || !origin?.node) {
    refuseSource('expected one of { bus, pattern }, { topic } and { queue }, with a construct as its value.');
  }
  for (const field of Object.keys(source)) {
    if (field === kind || (kind === 'bus' && field === 'pattern')) continue;
    const mend = Object.hasOwn(EXPECTED, field) ? ' It belongs in the second argument.' : '';
    refuseSource(`a ${kind} source has no field ${quote(field)}.${mend}`);
  }
  if ('bus' in source && Object.keys(source.pattern ?? {}).length === 0) {
    refuseSource("a bus needs a pattern, such as { source: ['aws.s3'] }.");
  }
  if ('topic' in source && source.topic.fifo) {
    refuseSource('a FIFO topic is not supported. Subscribe a FIFO queue to it, and add that queue.');
  }
  checkOptions(options);
  if (options.name && taken.includes(options.name)) refuseSource(`the name ${quote(options.name)} is taken.`);
  return { ...options, kind, name: options.name ?? freeName(origin, taken) };
}

const differ = (one: string, other: string): boolean => Token.compareStrings(one, other) === TokenComparison.DIFFERENT;

/** Refuses a source that is known to lie where the engine would not hear it. */
export function checkReach(source: Source, stack: Stack): void {
  const refuse = (kind: string, place: 'account' | 'region', there: string, mend: string): never =>
    refuseSource(`the ${kind} is in the ${place} ${there}, and the engine in ${stack[place]}. ${mend}`);

  if ('bus' in source) {
    // A rule names its bus without the account or the region, so it would listen to a local bus of that name.
    for (const place of ['account', 'region'] as const) {
      const there = source.bus.env[place];
      if (differ(there, stack[place])) refuse('bus', place, there, 'Forward its events to a bus in this one.');
    }
    return;
  }
  const { region } = ('queue' in source ? source.queue : source.topic).env;
  if (!differ(region, stack.region)) return;
  if ('queue' in source) refuse('queue', 'region', region, 'Forward its messages to a queue in this one.');
  // SNS then sends under another principal, or not at all, and what it cannot deliver is lost.
  if ([region, stack.region].some((name) => RegionInfo.get(name).isOptInRegion)) {
    refuse('topic', 'region', region, 'One is an opt-in region: subscribe a queue of your own, and add that.');
  }
}
