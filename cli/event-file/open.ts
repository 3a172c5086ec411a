import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { messageOf, safeJson } from '../../shared/text/quote.js';
import { Failure, systemCodeOf } from '../errors.js';

const CHUNK_BYTES = 128 * 1024;

export interface EventSource {
  bytes: Readable;
  /** How much has been read, from 0 to 1, where the size is known. */
  progress(): number | undefined;
}

/** Opens a file, or stdin for `-`. */
export async function openSource(path: string, stdin: Readable): Promise<EventSource> {
  if (path === '-') return { bytes: stdin, progress: () => undefined };
  try {
    const file = await open(path);
    const stats = await file.stat();
    if (stats.isDirectory()) await file.close().then(() => Promise.reject(new Error('it is a folder')));
    const bytes = file.createReadStream({ highWaterMark: CHUNK_BYTES });
    return { bytes, progress: () => (stats.size > 0 ? bytes.bytesRead / stats.size : undefined) };
  } catch (error) {
    const cause = systemCodeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new Failure(`Cannot read ${safeJson(path)}: ${cause}.`);
  }
}
