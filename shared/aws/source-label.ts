// A source's label holds all that is needed to read its messages, so a dead letter outlives the source's removal.

/** How the messages of a source become events. */
export interface SourceSpec {
  kind: 'bus' | 'topic' | 'queue';
  /** Letters, digits, `_` and `-`. */
  name: string;
  type?: string;
  /** A dotted path in the payload. */
  idempotencyKey?: string;
}

/** A source as the functions are told of it. */
export interface SourceRoute {
  label: string;
  /** The name of the queue that its messages arrive in. */
  queue: string;
  /** The ARN of its topic. */
  topic?: string;
}

/** Such as `topic:Orders?type=order_placed`. */
export function labelOf({ kind, name, type, idempotencyKey }: SourceSpec): string {
  const options = new URLSearchParams({ ...(type && { type }), ...(idempotencyKey && { idempotencyKey }) });
  return `${kind}:${name}${options.size > 0 ? `?${options}` : ''}`;
}

export function specOf(label: string): SourceSpec {
  const [head = '', query] = label.split('?');
  const [kind, name] = head.split(':') as [SourceSpec['kind'], string];
  return { kind, name, ...Object.fromEntries(new URLSearchParams(query)) };
}
