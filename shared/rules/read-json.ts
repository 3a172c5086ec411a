import { quote } from '../text/quote.js';
import { LIMITS } from './limits.js';
import type { Place } from './place.js';
import { figure, type Reader } from './readers.js';

/** Names a value that JSON would drop or change. */
function unfit(value: unknown): string | undefined {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (typeof value !== 'object') return value === undefined ? 'undefined' : `a ${typeof value}`;
  if (Array.isArray(value)) return undefined;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const plain = prototype === null || Object.getPrototypeOf(prototype) === null;
  return plain ? undefined : `an instance of ${quote(prototype.constructor?.name)}`;
}

function check(value: unknown, place: Place, depth: number, root: Place): void {
  const found = unfit(value);
  if (found) place.fail(`expected a JSON value, but got ${found}.`);
  if (typeof value !== 'object' || value === null) return;
  if (depth === LIMITS.nesting) root.fail(`it is nested more than ${LIMITS.nesting} deep, or contains itself.`);
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) check(item, place.item(index), depth + 1, root);
    return;
  }
  for (const [name, inner] of Object.entries(value)) {
    if (inner !== undefined) check(inner, place.option(name), depth + 1, root);
  }
}

export function checkSize(json: string, mostBytes: number, place: Place): void {
  const bytes = new TextEncoder().encode(json).length;
  if (bytes <= mostBytes) return;
  place.fail(`expected at most ${mostBytes / 1024} KB as JSON, but got ${figure(bytes)} bytes.`);
}

/** Reads a JSON value, and gives a copy so that later changes to the original cannot reach the rule. */
export function jsonUpTo(mostBytes: number): Reader<unknown> {
  return (value, place) => {
    check(value, place, 0, place);
    const json = JSON.stringify(value);
    checkSize(json, mostBytes, place);
    return JSON.parse(json) as unknown;
  };
}
