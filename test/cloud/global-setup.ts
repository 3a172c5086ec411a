import { messageOf } from '../../shared/text/quote.js';
import { buildIfStale } from './deploy/build.js';

/** Builds once, before test files run side by side. A failure is left to the tests that need the build. */
export async function setup(): Promise<void> {
  await buildIfStale().catch((error: unknown) => console.warn(`dist/ was not built: ${messageOf(error)}`));
}
