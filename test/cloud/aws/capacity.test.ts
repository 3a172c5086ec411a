import { describe, expect, it } from 'vitest';
import { readUnits, sizeOf, writeUnits } from './capacity.js';

const keyed = (...names: string[]) => ({ KeySchema: names.map((AttributeName) => ({ AttributeName })) });
const table = {
  ...keyed('k'),
  GlobalSecondaryIndexes: [{ ...keyed('i'), Projection: { ProjectionType: 'INCLUDE', NonKeyAttributes: ['p'] } }],
};
const item = (fields: Record<string, string> = {}) =>
  Object.fromEntries(Object.entries({ k: 'k', ...fields }).map(([name, S]) => [name, { S }]));

describe("DynamoDB's bill", () => {
  it('counts names and values in bytes', () => {
    expect(sizeOf({ ab: { S: 'é' }, n: { N: '12300' } })).toBe(2 + 2 + 1 + 3);
  });

  it.each([
    ['a small item', undefined, item(), 1],
    ['exactly 1 KB', undefined, item({ d: 'x'.repeat(1021) }), 1],
    ['a byte more', undefined, item({ d: 'x'.repeat(1022) }), 2],
    ['the larger of old and new', item({ d: 'x'.repeat(2500) }), item(), 3],
    ['entering an index', item(), item({ i: '1' }), 2],
    ['leaving it', item({ i: '1' }), undefined, 2],
    ['moving in it', item({ i: '1' }), item({ i: '2' }), 3],
    ['a projected change', item({ i: '1', p: 'a' }), item({ i: '1', p: 'b' }), 2],
    ['a change that is not projected', item({ i: '1', d: 'a' }), item({ i: '1', d: 'b' }), 1],
  ])('prices a write: %s', (_, before, after, units) => {
    expect(writeUnits(table, before, after)).toBe(units);
  });

  it('prices a read by 4 KB, at half unless it is consistent, even of nothing', () => {
    const large = item({ d: 'x'.repeat(5000) });
    expect([readUnits(large, true), readUnits(large, false), readUnits(undefined, true)]).toEqual([2, 1, 1]);
  });
});
