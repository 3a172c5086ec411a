import { addAbortSignal } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { didNothing } from '../../shared/client/errors.js';
import { EnsueError, type Client, type NewEvent } from '../../shared/client/index.js';
import { LIMITS } from '../../shared/rules/limits.js';
import type { Context } from '../context.js';
import { Failure } from '../errors.js';
import { formatNumber } from '../output/text.js';
import { explainRemoteError } from '../remote/connect.js';
import { formatPlace, type Entry, type Place } from './entry.js';
import { openSource } from './open.js';
import { readEntries } from './read.js';
import { Report } from './report.js';

/** Sends a file's entries in order, one request at a time, so that it can always say how far it got. */
class Upload {
  readonly report: Report;
  /** Entries that are dealt with: skipped, sent or named as bad. */
  private settled = 0;
  private lastSettled?: Place;
  /** The events of a request that got no answer. */
  private inDoubt: Place[] = [];
  private seen = 0;

  constructor(
    private readonly context: Context,
    private readonly client: Client,
    private readonly skip: number,
  ) {
    this.report = new Report(context);
  }

  async send(entries: Entry[], signal: AbortSignal): Promise<void> {
    const last = entries.at(-1);
    const fatal = last && 'fault' in last && last.fatal ? last : undefined;
    const sound = fatal ? entries.slice(0, -1) : entries;
    const skipped = sound.slice(0, Math.max(0, this.skip - this.seen));
    this.seen += sound.length;
    this.settle(skipped);
    for (let from = skipped.length; from < sound.length; from += LIMITS.batch) {
      signal.throwIfAborted();
      await this.sendBatch(sound.slice(from, from + LIMITS.batch));
    }
    if (fatal) throw new Failure(`${formatPlace(fatal.place)}: ${fatal.fault}`);
  }

  /** What was not sent, and how to go on. */
  explainStop(): string[] {
    const [first, last] = [this.inDoubt[0], this.inDoubt.at(-1)];
    const reached = last ?? this.lastSettled;
    if (!reached) return ['Nothing was sent.'];
    const span =
      first && last && (first === last ? formatPlace(first) : `${formatPlace(first)} to ${formatPlace(last)}`);
    const from = Math.max(this.settled, this.skip);
    return [
      ...(span
        ? [
            `No answer came for ${span} (${formatNumber(this.inDoubt.length)} in all): they may or may not have arrived.`,
          ]
        : []),
      `Nothing after ${formatPlace(reached)} was sent.`,
      `To go on, run the command again with --skip ${from}.${span ? ' That repeats those in doubt, unless they have an idempotencyKey.' : ''}`,
    ];
  }

  private async sendBatch(entries: Entry[]): Promise<void> {
    const events = entries.filter((entry) => 'event' in entry);
    this.inDoubt = events.map((entry) => entry.place);
    const { results } = await this.client
      .emitBatch(events.map((entry) => entry.event as unknown as NewEvent))
      .catch((error: unknown) => {
        if (didNothing(error)) this.inDoubt = [];
        throw error;
      });
    this.inDoubt = [];
    let next = 0;
    for (const entry of entries) {
      this.report.record(
        entry.place,
        'event' in entry ? results[next++]! : { error: new EnsueError(400, entry.fault).problem },
      );
    }
    this.settle(entries);
    await Promise.all([this.context.out.flushed(), this.context.err.flushed()]);
  }

  private settle(entries: Entry[]): void {
    this.settled += entries.length;
    this.lastSettled = entries.at(-1)?.place ?? this.lastSettled;
  }
}

export async function sendFile(context: Context, client: Client, path: string, skip: number): Promise<void> {
  // Nothing here lives longer than a batch, yet Node 24 would let its young heap grow by over 100 MB.
  setFlagsFromString('--semi-space-growth-factor=1');
  const source = await openSource(path, context.surroundings.stdin);
  const upload = new Upload(context, client, skip);
  const { report } = upload;
  // The first Ctrl-C lets the request under way finish, so that the account is exact. A second one ends the process.
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    for await (const entries of readEntries(addAbortSignal(interruption.signal, source.bytes))) {
      await upload.send(entries, interruption.signal);
      report.showProgress(source.progress());
    }
  } catch (error) {
    context.fail(interruption.signal.aborted ? new Failure('Interrupted.') : explainRemoteError(error, context));
    if (report.sent + report.failed > 0) report.summarize(false);
    return context.err.lines(upload.explainStop());
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
  report.summarize(true);
  if (skip === 0 && report.sent + report.failed === 0) context.err.line('The file holds no events.');
  if (report.failed > 0) context.exitCode = 1;
}
