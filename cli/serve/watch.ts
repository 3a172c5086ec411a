import { watch, type FSWatcher } from 'node:fs';
import { dirname, join } from 'node:path';

const SETTLE_MS = 80;
const SOURCE_FILE = /\.([cm]?[jt]sx?|json)$/;

/** Calls `reload` after the app's files change, never twice at once. It gives the new files, or nothing if it failed. */
export class AppWatcher {
  private files = new Set<string>();
  private watchers: FSWatcher[] = [];
  private timer?: NodeJS.Timeout;
  private reloading = Promise.resolve();
  private failing = false;
  private closed = false;

  constructor(
    files: string[],
    private readonly reload: () => Promise<string[] | undefined>,
    private readonly onError: (error: unknown) => void,
  ) {
    this.follow(files);
  }

  close(): void {
    this.closed = true;
    this.follow([]);
  }

  /** Folders are watched, since editors save by putting a new file in the old one's place. */
  private follow(files: string[]): void {
    const old = this.watchers;
    this.files = new Set(files);
    this.watchers = [...new Set(files.map(dirname))].flatMap((folder) => {
      try {
        return watch(folder, (_, name) => this.changed(join(folder, name ?? ''))).on('error', this.onError);
      } catch (error) {
        this.onError(error);
        return [];
      }
    });
    for (const watcher of old) watcher.close();
  }

  private changed(file: string): void {
    // The mend for a broken app may be in a file that the last good one did not import.
    if (!this.files.has(file) && !(this.failing && SOURCE_FILE.test(file))) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.reloading = this.reloading.then(() => this.reloadOnce());
    }, SETTLE_MS);
  }

  private async reloadOnce(): Promise<void> {
    if (this.closed) return;
    const files = await this.reload();
    this.failing = !files;
    if (files && !this.closed) this.follow(files);
  }
}
