/** The command was used wrongly, and nothing was tried. Exit code 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** A failure whose message says it all. Exit code 1. */
export class Failure extends Error {
  override readonly name = 'Failure';
}

/** The `code` of a system error, which `fetch` wraps in causes. */
export function systemCodeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code } = error as NodeJS.ErrnoException;
  return typeof code === 'string' ? code : systemCodeOf(error.cause);
}
