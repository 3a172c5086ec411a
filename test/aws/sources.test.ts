import { describe, expect, it } from 'vitest';
import { readMessage } from '../../shared/aws/read-message.js';
import { labelOf, type SourceSpec, specOf } from '../../shared/aws/source-label.js';
import { routeOf, sourceMessageOf } from '../../shared/aws/source-message.js';

const SENT = '2027-03-01T12:00:00.000Z';
const EARLIER = '2027-03-01T11:59:00.000Z';
const TOPIC = 'arn:aws:sns:us-east-1:123456789012:orders';
const arnOf = (queue: string) => `arn:aws:sqs:us-east-1:123456789012:${queue}`;

const record = (body: string, more = {}): any => ({
  messageId: 'sqs-1',
  body,
  eventSourceARN: arnOf('buffer'),
  attributes: { SentTimestamp: String(Date.parse(SENT)) },
  messageAttributes: {},
  ...more,
});
const busEvent = (detail: unknown) =>
  JSON.stringify({
    version: '0',
    id: 'bus-1',
    'detail-type': 'Object Created',
    source: 'aws.s3',
    time: EARLIER,
    detail,
  });
const notification = (Message: string) =>
  JSON.stringify({ Type: 'Notification', MessageId: 'sns-1', TopicArn: TOPIC, Timestamp: EARLIER, Message });

function read(spec: Omit<SourceSpec, 'name'>, body: string) {
  const route = { label: labelOf({ name: 'Orders', ...spec }), queue: 'buffer' };
  return readMessage(sourceMessageOf(record(body), route), []);
}

describe("a bus's event", () => {
  it('gives its detail-type, detail, time and id', () => {
    expect(read({ kind: 'bus' }, busEvent({ size: 5 }))).toEqual({
      type: 'Object Created',
      payload: { size: 5 },
      occurredAt: EARLIER,
      idempotencyKey: 'bus-1',
    });
  });

  it("takes the source's type and key", () => {
    const spec = { kind: 'bus', type: 'upload', idempotencyKey: 'object.key' } as const;
    expect(read(spec, busEvent({ object: { key: 'a.png' } }))).toMatchObject({
      type: 'upload',
      idempotencyKey: 'a.png',
    });
  });

  it('is refused when it is none', () => {
    expect(() => read({ kind: 'bus' }, '{}')).toThrow('not an EventBridge event');
  });
});

describe.each([
  ['in an SNS envelope', notification, { occurredAt: EARLIER, idempotencyKey: 'sns-1' }],
  ['with no envelope', (text: string) => text, { occurredAt: SENT, idempotencyKey: 'sqs-1' }],
])('a message %s', (_, wrap, defaults) => {
  it.each([
    ['{"n":1}', { n: 1 }],
    ['\uFEFF{"n":1}', { n: 1 }],
    ['{"n":12345678901234567890}', { n: '12345678901234567890' }],
    ['plain "text"\n', 'plain "text"\n'],
    ['null', null],
  ])('%j is the payload when the source has a type', (text, payload) => {
    expect(read({ kind: 'topic', type: 'order' }, wrap(text))).toEqual({ type: 'order', payload, ...defaults });
  });

  it('is otherwise the body of an emit, whose own time and key win', () => {
    expect(read({ kind: 'queue' }, wrap('{"type":"order"}'))).toEqual({ type: 'order', ...defaults });
    const own = { type: 'order', occurredAt: 5, idempotencyKey: 'k' };
    expect(read({ kind: 'queue' }, wrap(JSON.stringify(own)))).toEqual(own);
  });

  it('may be a CloudEvent', () => {
    const event = { specversion: '1.0', type: 'order', source: 'shop', id: '7', data: { n: 0 } };
    expect(read({ kind: 'queue' }, wrap(JSON.stringify(event)))).toEqual({ ...event, time: defaults.occurredAt });
    expect(read({ kind: 'queue', idempotencyKey: 'n' }, wrap(JSON.stringify(event)))).toEqual({
      type: 'order',
      payload: { n: 0 },
      occurredAt: defaults.occurredAt,
      idempotencyKey: '0',
    });
  });

  it('is refused with the mend when it is no object', () => {
    expect(() => read({ kind: 'queue' }, wrap('hello'))).toThrow(/is "hello".*give the source a type/);
  });

  it.each(['missing', 'order', 'order.empty', 'constructor.name'])('is refused when its key at %s is unfit', (path) => {
    const reading = () => read({ kind: 'queue', type: 'order', idempotencyKey: path }, wrap('{"order":{"empty":""}}'));
    expect(reading).toThrow(expect.objectContaining({ status: 400, detail: expect.stringContaining(`"${path}"`) }));
  });
});

it('gives a redelivery by a bus or a topic the same id', () => {
  const idsOf = (label: string, body: string) =>
    ['first', 'second'].map((messageId) => sourceMessageOf(record(body, { messageId }), { label, queue: 'buffer' }).id);
  expect(idsOf('bus:Uploads', busEvent({}))).toEqual(['bus-1', 'bus-1']);
  expect(idsOf('topic:Orders', notification('x'))).toEqual(['sns-1', 'sns-1']);
});

it("reads a dead letter with its source's options of today", () => {
  const message = { id: 'm', source: 'queue:Orders', body: 'hello', sentAt: 0 };
  expect(readMessage(message, [{ label: 'queue:Orders?type=greeting', queue: 'q' }])).toMatchObject({
    type: 'greeting',
  });
});

it('keeps any text in a label', () => {
  const spec = { kind: 'topic', name: 'Orders', type: 'a?b&c=d: "é"\n+%', idempotencyKey: '__proto__.x' } as const;
  expect(specOf(labelOf(spec))).toEqual(spec);
});

describe('in the dead-letter queue', () => {
  const routes = [
    { label: 'bus:Uploads', queue: 'uploads' },
    { label: 'topic:Orders', queue: 'orders', topic: TOPIC },
  ];
  const sourceOf = (body: string, more = {}) =>
    routeOf(record(body, { eventSourceARN: arnOf('dead'), ...more }), routes);

  it('a redriven message is traced by the queue that it left', () => {
    expect(sourceOf('x', { attributes: { DeadLetterQueueSourceArn: arnOf('orders') } })).toBe(routes[1]);
  });

  it('what a bus could not deliver is traced by its target', () => {
    expect(sourceOf('x', { messageAttributes: { TARGET_ARN: { stringValue: arnOf('uploads') } } })).toBe(routes[0]);
  });

  it('what a topic could not deliver is traced by its envelope', () => {
    expect(sourceOf(notification('x'))).toBe(routes[1]);
  });

  it('a wake-up belongs to no source', () => {
    expect(sourceOf('{"v":1}', { attributes: { DeadLetterQueueSourceArn: arnOf('lane') } })).toBeUndefined();
  });
});
