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
