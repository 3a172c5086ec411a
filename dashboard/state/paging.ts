import type { Page } from '../../shared/api/types.js';

const MOST_READS = 4;

/** A filtered page may be empty and still not the last, so this reads on, a few pages at most, until it has something. */
export async function readPage<Item>(
  list: (cursor: string | undefined) => Promise<Page<Item>>,
  cursor?: string,
): Promise<Page<Item>> {
  let page = await list(cursor);
  for (let reads = 1; reads < MOST_READS && page.items.length === 0 && page.cursor; reads++) {
    page = await list(page.cursor);
  }
  return page;
}
