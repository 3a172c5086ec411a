// How items lie in SQLite, and the statements that read and write them by key.
import { DUE_GROUPS, type Item, type Key, type StoredItem } from '../engine/ports.js';
import type { Connection } from './data-folder.js';

export const SCHEMA = `
  CREATE TABLE items (
    key TEXT NOT NULL UNIQUE,
    etag TEXT NOT NULL,
    a_group TEXT,
    a_at INTEGER,
    priority INTEGER NOT NULL,
    summary TEXT,
    b_group TEXT,
    b_at INTEGER,
    expires_at INTEGER,
    data TEXT NOT NULL
  );
  CREATE INDEX a ON items (a_group, a_at, key) WHERE a_group IS NOT NULL;
  CREATE INDEX b ON items (b_group, b_at, key) WHERE b_group IS NOT NULL;
  CREATE INDEX ranked ON items (priority, a_at, key) WHERE priority <> 0`;

/**
 * Timed jobs with a priority lie in this group of index `a`, apart from the others, so that the timers can read
 * either kind without passing over a backlog of the other. No group of the engine has a space.
 */
export const RANKED_GROUP = 'timed ranked';

/** A space sorts before every character of a key, so these sort by `pk` and then by `sk`. */
export const joinKey = ({ pk, sk }: Key): string => `${pk} ${sk}`;

export function splitKey(key: string): Key {
  const space = key.indexOf(' ');
  return { pk: key.slice(0, space), sk: key.slice(space + 1) };
}

/** An item, and the length of its data as text. */
export interface SizedItem {
  item: StoredItem;
  size: number;
}

export interface ItemTable {
  read(key: string): SizedItem | undefined;
  /** The items with keys strictly between the two, in order. */
  readBetween(after: string, before: string, limit: number): StoredItem[];
  /** Gives the length of the data as text. `likelyThere` only picks the statement to try first. */
  write(key: string, item: Item, likelyThere: boolean): number;
  remove(key: string): void;
}

type Row = [key: string, etag: string, expiresAt: number | null, data: string];

function itemOf([key, etag, expiresAt, data]: Row): StoredItem {
  const { pk, sk } = splitKey(key);
  const item: StoredItem = { pk, sk, etag, data: JSON.parse(data) };
  if (expiresAt !== null) item.expiresAt = expiresAt;
  return item;
}

function columnsOf(key: string, { etag, a, b, expiresAt }: Item, data: string): unknown[] {
  const priority = a?.group === DUE_GROUPS.timed ? (a.priority ?? 0) : 0;
  const group = priority === 0 ? (a?.group ?? null) : RANKED_GROUP;
  // As JSON, since libsql cuts a text at a NUL.
  const summary = a?.summary === undefined ? null : JSON.stringify(a.summary);
  return [key, etag, group, a?.at ?? null, priority, summary, b?.group ?? null, b?.at ?? null, expiresAt ?? null, data];
}

export function openItemTable(connection: Connection): ItemTable {
  const select = 'SELECT key, etag, expires_at, data FROM items';
  const selectOne = connection.prepare(`${select} WHERE key = ?`).raw();
  const selectAny = connection.prepare('SELECT 1 FROM items WHERE key > ? AND key < ? LIMIT 1').raw();
  const selectMany = connection.prepare(`${select} WHERE key > ? AND key < ? ORDER BY key LIMIT ?`).raw();
  const replace = connection.prepare('INSERT OR REPLACE INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)');
  // SQLite rewrites an index entry whenever its column is set, and a place in index b hardly ever changes.
  const update = connection.prepare(`
    UPDATE items SET etag = ?2, a_group = ?3, a_at = ?4, priority = ?5, summary = ?6, expires_at = ?9, data = ?10
    WHERE key = ?1 AND +b_group IS ?7 AND +b_at IS ?8`);
  const remove = connection.prepare('DELETE FROM items WHERE key = ?');

  return {
    read(key) {
      const row = selectOne.get([key]) as Row | undefined;
      return row && { item: itemOf(row), size: row[3].length };
    },
    readBetween(after, before, limit) {
      // Most such ranges are empty, and `get` costs a third of `all`.
      if (!selectAny.get([after, before])) return [];
      return (selectMany.all([after, before, limit]) as Row[]).map(itemOf);
    },
    write(key, item, likelyThere) {
      const data = JSON.stringify(item.data) ?? 'null';
      const columns = columnsOf(key, item, data);
      if (!likelyThere || update.run(columns).changes === 0) replace.run(columns);
      return data.length;
    },
    remove(key) {
      remove.run([key]);
    },
  };
}
