// What the engine relies on, asked of every store.
import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, it } from 'vitest';
import type { IndexEntry, IndexQuery, Item, Store } from '../shared/engine/ports.js';

/** `open` is called for each test. It may give the same store again: keys and groups are unique to a test. */
export function describeStoreContract(name: string, open: () => Store | Promise<Store>): void {
  describe.each([
    ['at once', false],
    ['once writes are durable', true],
  ])(`${name}, read %s`, (_, waits) => {
    let store: Store;
    let pk: string;
    let group: string;

    beforeEach(async () => {
      store = await open();
      pk = `p.${randomUUID()}`;
      group = `g:${randomUUID()}`;
    });

    const item = (sk: string, more: Partial<Item> = {}): Item => ({
      pk,
      sk,
      etag: randomUUID(),
      data: { sk },
      ...more,
    });
    const settle = async () => (waits ? store.durable() : undefined);
    const put = async (written: Item, expected: string | null = null) => {
      const applied = await store.put(written, expected);
      await settle();
      return applied;
    };
    const putAll = async (items: Item[]) => {
      expect(await Promise.all(items.map((one) => store.put(one, null)))).not.toContain(false);
      await settle();
    };
    const entries = (query: Partial<IndexQuery> = {}) => store.entries({ index: 'a', group, limit: 100, ...query });
    const keysOf = (found: { sk: string }[]) => found.map(({ sk }) => sk);
    const timed = (...times: number[]) => times.map((at) => item(`t${at}`, { a: { group, at } }));

    describe('get and put', () => {
      it('finds nothing under an unknown key', async () => {
        await put(item('other'));
        expect(await store.get({ pk, sk: 'none' })).toBeUndefined();
      });

      it('gives back the key, the etag, the data and the expiry', async () => {
        const written = item('Az09_.:~-', { expiresAt: 4_102_444_800_123 });
        expect(await put(written)).toBe(true);
        expect(await store.get(written)).toMatchObject(written);
      });

      it.each([
        ['null', null],
        ['an empty string', ''],
        ['digits as text', '007'],
        ['numbers', [0, -1.5, 1e300, 5e-324, Number.MAX_SAFE_INTEGER, 2 ** 60]],
        ['odd characters', { 'k"\n': '\'"\\\u0000\u001b\n\u2028😀\ud800' }],
        ['a key named __proto__', JSON.parse('{"__proto__":{"x":1}}')],
        ['deep nesting', JSON.parse('['.repeat(70) + ']'.repeat(70))],
        ['380 KB', 'x'.repeat(380_000)],
      ])('keeps %s unchanged', async (_name, data) => {
        await put(item('x', { data }));
        expect(JSON.stringify((await store.get({ pk, sk: 'x' }))?.data)).toBe(JSON.stringify(data));
      });

      it('tells apart keys that differ in case or in where they split, and takes the longest', async () => {
        const items = [item('a'), item('A'), item('b:c'), item('c', { pk: `${pk}:b` })];
        items.push(item('s'.repeat(200), { pk: pk.padEnd(200, 'p'), a: { group, at: 1 }, b: { group, at: 1 } }));
        await putAll(items);
        for (const one of items) expect((await store.get(one))?.etag).toBe(one.etag);
      });

      it('refuses to create an item twice', async () => {
        const first = item('x');
        await put(first);
        expect(await put(item('x'))).toBe(false);
        expect((await store.get(first))?.etag).toBe(first.etag);
      });

      it('replaces only the expected version', async () => {
        const [first, second] = [item('x', { expiresAt: 4_102_444_800_000 }), item('x', { data: 2 })];
        await put(first);
        expect(await put(second, first.etag)).toBe(true);
        expect(await put(item('x', { data: 3 }), first.etag)).toBe(false);
        const found = await store.get(first);
        expect([found?.etag, found?.data, found?.expiresAt]).toEqual([second.etag, 2, undefined]);
      });

      it('refuses to replace an item that is absent', async () => {
        expect(await put(item('x'), 'gone')).toBe(false);
        expect(await store.get({ pk, sk: 'x' })).toBeUndefined();
      });

      it('accepts a write that is sent again', async () => {
        const [first, second] = [item('x'), item('x')];
        expect([await put(first), await put(first)]).toEqual([true, true]);
        expect([await put(second, first.etag), await put(second, first.etag)]).toEqual([true, true]);
      });

      it('lets one of many racing writers win', async () => {
        let expected: string | null = null;
        for (let round = 0; round < 2; round++) {
          const rivals = Array.from({ length: 20 }, () => item('x'));
          const won = await Promise.all(rivals.map((rival) => put(rival, expected)));
          expect(won.filter(Boolean)).toHaveLength(1);
          expected = rivals[won.indexOf(true)].etag;
          expect((await store.get({ pk, sk: 'x' }))?.etag).toBe(expected);
        }
      });
    });

    describe('delete', () => {
      it('removes only the expected version', async () => {
        const written = item('x');
        await put(written);
        expect(await store.delete(written, 'other')).toBe(false);
        expect(await store.get(written)).toBeDefined();
        expect(await store.delete(written, written.etag)).toBe(true);
        await settle();
        expect(await store.get(written)).toBeUndefined();
      });

      it('is true of an item that is already absent', async () => {
        expect([await store.delete({ pk, sk: 'x' }), await store.delete({ pk, sk: 'x' }, 'gone')]).toEqual([
          true,
          true,
        ]);
      });

      it('takes an item out of every read, and frees its key', async () => {
        await put(item('x', { a: { group, at: 1 }, b: { group, at: 1 } }));
        expect(await store.delete({ pk, sk: 'x' })).toBe(true);
        await settle();
        expect(await store.rows({ pk, prefix: 'x', limit: 9 })).toEqual([]);
        expect([await entries(), await entries({ index: 'b' })]).toEqual([[], []]);
        expect(await put(item('x'))).toBe(true);
      });
    });

    describe('rows', () => {
      it('reads one prefix of one partition, in byte order', async () => {
        const wanted = ['w_', 'w_-', 'w_.', 'w_0', 'w_:', 'w_Z', 'w__', 'w_a', 'w_~', 'w_~~'];
        await putAll([...wanted.toReversed(), 'w', 'wa', 'W_a', 'x'].map((sk) => item(sk)));
        await put(item('w_b', { pk: `${pk}x` }));
        const found = await store.rows({ pk, prefix: 'w_', limit: 99 });
        expect(keysOf(found)).toEqual(wanted);
        expect(found[0]).toMatchObject({ pk, data: { sk: 'w_' }, etag: expect.any(String) });
      });

      it('goes on after a key, present or not', async () => {
        await putAll(['w1', 'w3', 'w5', 'w7'].map((sk) => item(sk)));
        const page = async (after?: string) => keysOf(await store.rows({ pk, prefix: 'w', after, limit: 2 }));
        expect([await page(), await page('w3'), await page('w2'), await page('w7')]).toEqual([
          ['w1', 'w3'],
          ['w5', 'w7'],
          ['w3', 'w5'],
          [],
        ]);
      });

      it('fills a page however large the items are', async () => {
        await putAll([1, 2, 3, 4, 5, 6].map((n) => item(`w${n}`, { data: 'x'.repeat(350_000) })));
        expect(keysOf(await store.rows({ pk, prefix: 'w', limit: 5 }))).toEqual(['w1', 'w2', 'w3', 'w4', 'w5']);
      });

      it('mixes durable rows with later changes', async () => {
        const items = ['w1', 'w2', 'w3', 'w5', 'w6'].map((sk) => item(sk));
        await putAll(items);
        await store.durable();
        await store.delete(items[0]);
        await store.delete(items[1]);
        await store.put(item('w3', { data: 'new' }), items[2].etag);
        await put(item('w4'));
        const found = await store.rows({ pk, prefix: 'w', limit: 3 });
        expect(found.map(({ data }) => data)).toEqual(['new', { sk: 'w4' }, { sk: 'w5' }]);
      });
    });

    describe('indexes', () => {
      it('orders by time as a number, over the whole range', async () => {
        const times = [0, 9, 10, 1_800_000_000_000_001, 1_800_000_000_000_002, Number.MAX_SAFE_INTEGER];
        await putAll(timed(...times).toReversed());
        expect((await entries()).map(({ at }) => at)).toEqual(times);
        expect((await entries({ descending: true })).map(({ at }) => at)).toEqual(times.toReversed());
      });

      it('keeps groups and indexes apart, and gives the summary of index a', async () => {
        const summary = '"é\n😀\u0000\\';
        await putAll([
          item('both', { a: { group, at: 1, summary, priority: -3 }, b: { group, at: 7 } }),
          item('longer', { a: { group: `${group}1`, at: 1 } }),
          item('b', { b: { group, at: 2 } }),
          item('neither'),
        ]);
        expect(await entries()).toEqual([{ pk, sk: 'both', at: 1, summary }]);
        expect(await entries({ index: 'b' })).toMatchObject([
          { pk, sk: 'b', at: 2 },
          { pk, sk: 'both', at: 7 },
        ]);
      });

      it('includes both bounds', async () => {
        await putAll(timed(1, 2, 3, 4));
        expect(keysOf(await entries({ from: 2, to: 3 }))).toEqual(['t2', 't3']);
        expect(keysOf(await entries({ from: 3 }))).toEqual(['t3', 't4']);
        expect(keysOf(await entries({ to: 2, descending: true }))).toEqual(['t2', 't1']);
        expect(await entries({ to: 0 })).toEqual([]);
        expect(await entries({ from: 3, to: 2 })).toEqual([]);
      });

      it.each([false, true])('pages through ties by pk and then sk (descending: %s)', async (descending) => {
        const ordered = [5, 6].flatMap((at) =>
          ['', '-', '0', 'a', '~'].flatMap((end) =>
            ['', '-', '~'].map((tail) => item(`${at}${tail}`, { pk: pk + end, a: { group, at } })),
          ),
        );
        await putAll(ordered.toReversed());
        const seen: IndexEntry[] = [];
        for (let page = 0; page < 8; page++) {
          const found = await entries({ descending, after: seen.at(-1), limit: 4 });
          expect(found).toHaveLength(page < 7 ? 4 : 2);
          seen.push(...found);
        }
        const expected = ordered.map(({ pk, sk, a }) => ({ pk, sk, at: a!.at }));
        expect(seen).toEqual(descending ? expected.toReversed() : expected);
      });

      it('starts after a position that is absent or out of bounds', async () => {
        await putAll(timed(10, 20, 30, 40));
        const after = async (at: number, descending = false) =>
          keysOf(await entries({ from: 20, to: 30, descending, after: { pk, sk: 'none', at } }));
        expect([await after(1), await after(25), await after(99)]).toEqual([['t20', 't30'], ['t30'], []]);
        expect([await after(99, true), await after(25, true), await after(1, true)]).toEqual([
          ['t30', 't20'],
          ['t20'],
          [],
        ]);
      });

      it('follows an item that moves or leaves', async () => {
        const items = timed(1, 2, 3, 4, 5);
        await putAll(items);
        await store.durable();
        await store.put(item('t1', { a: { group, at: 9 } }), items[0].etag);
        await store.put(item('t2', { a: { group: `${group}x`, at: 2 } }), items[1].etag);
        await put(item('t3'), items[2].etag);
        expect(keysOf(await entries({ limit: 2 }))).toEqual(['t4', 't5']);
        expect(keysOf(await entries())).toEqual(['t4', 't5', 't1']);
        expect(await store.count({ index: 'a', group }, 99)).toBe(3);
      });

      it('counts within bounds, and stops at the most', async () => {
        await putAll([...timed(1, 2, 3, 4, 5), item('b', { b: { group, at: 1 } })]);
        const count = (range: object, most = 99) => store.count({ index: 'a', group, ...range }, most);
        expect([await count({}), await count({}, 3), await count({ from: 2, to: 3 })]).toEqual([5, 3, 2]);
        expect([await count({ index: 'b' }), await count({ from: 6 }), await count({ from: 3, to: 2 })]).toEqual([
          1, 0, 0,
        ]);
      });
    });
  });
}
