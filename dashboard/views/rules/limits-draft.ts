import type { Rule, RulePatch } from '../../../shared/api/types.js';

/** The form's fields, as typed. */
export type Draft = Record<'priority' | 'perMinute' | 'burst' | 'concurrency', string>;

export function draftOf({ priority, rateLimit, concurrency }: Rule): Draft {
  return {
    priority: String(priority),
    perMinute: String(rateLimit?.perMinute ?? ''),
    burst: String(rateLimit?.burst ?? ''),
    concurrency: String((typeof concurrency === 'number' ? concurrency : concurrency?.limit) ?? ''),
  };
}

const numberOf = (text: string): number | null => (text === '' ? null : Number(text));

function rateLimitOf({ perMinute, burst }: Draft): RulePatch['rateLimit'] {
  return perMinute === '' ? null : { perMinute: Number(perMinute), burst: numberOf(burst) ?? undefined };
}

/** Only what was edited, since an override outlasts deploys and would hide a later change in the code. */
export function patchOf(before: Draft, after: Draft): RulePatch {
  const edited = (field: keyof Draft): boolean => before[field] !== after[field];
  if (edited('burst') && after.burst !== '' && after.perMinute === '') {
    throw new Error('A burst needs a rate: fill in "Starts per minute" too.');
  }
  return {
    ...(edited('priority') && { priority: numberOf(after.priority) }),
    ...((edited('perMinute') || edited('burst')) && { rateLimit: rateLimitOf(after) }),
    ...(edited('concurrency') && { concurrency: numberOf(after.concurrency) }),
  };
}
