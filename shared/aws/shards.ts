// Reads of an index group, which is spread over several partitions.
import type { Attributes } from './item-attributes.js';
import type { RangeReader } from './range-reader.js';

/** The first `limit` items of all the shards together. */
export async function mergeShards(
  shards: RangeReader[],
  limit: number,
  precedes: (one: Attributes, other: Attributes) => boolean,
): Promise<Attributes[]> {
  const merged: Attributes[] = [];
  while (merged.length < limit) {
    const drained = shards.filter((shard) => shard.items.length === 0 && !shard.ended);
    if (drained.length > 0) {
      // Keys are spread evenly, so a little over a shard's share nearly always spares a second round trip.
      const wanted = limit - merged.length;
      const share = Math.min(wanted, Math.ceil((1.5 * wanted) / shards.length) + 8);
      await Promise.all(drained.map((shard) => shard.read(share)));
    }
    const stocked = shards.filter((shard) => shard.items.length > 0);
    if (stocked.length === 0) break;
    const first = stocked.reduce((best, shard) => (precedes(shard.items[0]!, best.items[0]!) ? shard : best));
    merged.push(first.items.shift()!);
  }
  return merged;
}

/** How many items the shards hold, up to `most`. */
export async function countShards(shards: RangeReader[], most: number): Promise<number> {
  for (;;) {
    const total = shards.reduce((sum, shard) => sum + shard.count, 0);
    const open = shards.filter((shard) => !shard.ended);
    if (total >= most || open.length === 0) return Math.min(total, most);
    await Promise.all(open.map((shard) => shard.read(Math.ceil((most - total) / open.length))));
  }
}
