import { EnsueError } from '../api/problem.js';

/** No answer came, so its `status` is 0. The network's own error is its `cause`. */
export class ConnectionError extends EnsueError {
  override readonly name: string = 'ConnectionError';

  constructor(
    /** With `'unreachable'` nothing was sent. With the other two, the engine may have done the work. */
    readonly reason: 'unreachable' | 'timeout' | 'interrupted',
    detail: string,
    options?: ErrorOptions,
  ) {
    super(0, detail, options);
  }
}

/** Whether a request that failed so was surely not carried out. */
export function didNothing(error: unknown): boolean {
  if (error instanceof ConnectionError) return error.reason === 'unreachable';
  return error instanceof EnsueError && error.status >= 400 && error.status < 500;
}

/** The failure of a call's later request. It must not say that nothing was sent. */
export function asInterruption(error: unknown): unknown {
  if (!(error instanceof ConnectionError) || error.reason !== 'unreachable') return error;
  const detail = `Part of the work may have been done before this: ${error.detail}`;
  return new ConnectionError('interrupted', detail, { cause: error.cause });
}
