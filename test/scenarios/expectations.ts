import { expect } from 'vitest';
import { SECOND } from './harness.js';

/** Matches a time that is not before `due`, and within two seconds of it. */
export const onTime = (due: number): unknown =>
  expect.toSatisfy((at: number) => at >= due && at <= due + 2 * SECOND, `on time for ${due}`);

export const containing = (text: string | RegExp): unknown =>
  typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text);

/** The client's call is refused with that status, and with a detail that names the cause. */
export async function expectRefusal(call: Promise<unknown>, status: number, cause: string | RegExp): Promise<void> {
  await expect(call).rejects.toMatchObject({ status, detail: containing(cause) });
}

export const idsOf = (items: { id: string }[]): string[] => items.map(({ id }) => id);

export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
