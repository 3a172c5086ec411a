// The wrappers that EventBridge and SNS put round what they deliver to a queue.
import { isPlainObject, parseJson } from '../text/json.js';

export interface BusEvent {
  id: string;
  'detail-type': string;
  time: string;
  detail?: unknown;
}

export interface Notification {
  MessageId: string;
  TopicArn: string;
  Timestamp: string;
  Message: string;
}

/** JSON if it parses, else the text itself. */
export function jsonOrText(text: string): unknown {
  try {
    return parseJson(text.replace(/^\uFEFF/, ''));
  } catch {
    return text;
  }
}

const hasTexts = (value: unknown, fields: string[]): value is Record<string, unknown> =>
  isPlainObject(value) && fields.every((field) => typeof value[field] === 'string');

export const isBusEvent = (value: unknown): value is BusEvent => hasTexts(value, ['id', 'detail-type', 'time']);

export const isNotification = (value: unknown): value is Notification =>
  hasTexts(value, ['MessageId', 'TopicArn', 'Timestamp', 'Message']) && value.Type === 'Notification';
