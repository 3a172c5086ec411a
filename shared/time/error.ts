/** A duration, instant, zone, window or schedule that cannot be read. The message says what is expected. */
export class TimeError extends Error {
  override readonly name = 'TimeError';
}
