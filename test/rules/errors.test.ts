import { minutes, PermanentError, RetryAfterError } from 'ensue';
import { describe, expect, it, vi } from 'vitest';
import { isPermanent, retryDelayOf } from '../../shared/rules/errors.js';

describe("a performer's errors", () => {
  it('are recognised by another copy of the package, subclasses too', async () => {
    vi.resetModules();
    const other = await import('../../shared/rules/errors.js');
    class Declined extends PermanentError {}
    expect(other.PermanentError).not.toBe(PermanentError);
    expect(other.isPermanent(new Declined('no'))).toBe(true);
    expect(other.retryDelayOf(new RetryAfterError(minutes(2)))).toBe(120_000);
  });

  it.each([null, undefined, 'text', 7, new Error('x'), { name: 'PermanentError' }])('do not include %j', (thrown) => {
    expect([isPermanent(thrown), retryDelayOf(thrown)]).toEqual([false, undefined]);
  });

  it('keep their name, message and cause', () => {
    const cause = new Error('429');
    expect(new PermanentError('no', { cause })).toMatchObject({ name: 'PermanentError', message: 'no', cause });
    expect(new RetryAfterError('1s', 'busy', { cause })).toMatchObject({
      name: 'RetryAfterError',
      message: 'busy',
      cause,
    });
    expect(new RetryAfterError('90s').message).toBe('Retry after 1m30s');
  });

  it('may ask for no delay at all', () => {
    expect(retryDelayOf(new RetryAfterError('0s'))).toBe(0);
  });

  it.each([30, 'soon', '-1s', '11y', undefined, minutes(NaN)])(
    'keep the failure when the delay is %j',
    (delay: any) => {
      const error = new RetryAfterError(delay, 'The bank is busy.');
      expect(error.message).toMatch(/^The bank is busy\. \(The delay given to RetryAfterError is ignored.*: .+\)$/);
      expect(retryDelayOf(error)).toBeUndefined();
    },
  );
});
