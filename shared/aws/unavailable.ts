import { EnsueError } from '../api/problem.js';

/** The SDK names its errors after the service's codes. */
export function codeOf(error: unknown): string {
  const { name, code } = (error ?? {}) as { name?: string; code?: string };
  return (name === 'Error' ? code : undefined) ?? name ?? 'Error';
}

/** A failed call. Callers of the API see only its code: AWS's own message names accounts and roles. */
export function unavailable(service: string, cause: unknown): EnsueError {
  if (cause instanceof EnsueError) return cause;
  return new EnsueError(503, `A call to ${service} failed (${codeOf(cause)}). Try again.`, { cause });
}
