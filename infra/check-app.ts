import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SetupError } from '../shared/local/setup-error.js';
import { quote } from '../shared/text/quote.js';
import { formatDuration } from '../shared/time/duration.js';
import type { AppFacts, ProbeReport } from './app-probe.js';
import { prebuilt } from './prebuilt.js';

/** Lambda's 15 minutes, less the time to claim a job and to record its outcome. */
const LONGEST_TIMEOUT_MS = 14 * 60_000;
/** What an event source mapping takes as its maximum concurrency. */
const CONCURRENCY = { least: 2, most: 1000 };
const LOAD_TIMEOUT_MS = 120_000;

/** Loading an app is asynchronous and a construct is not, so a child process does it. */
function runProbe(folder: string, environment: Record<string, string>): ProbeReport {
  const scratch = mkdtempSync(join(tmpdir(), 'ensue-check-'));
  const reportFile = join(scratch, 'report.json');
  try {
    const { error, status, signal } = spawnSync(process.execPath, [prebuilt('app-probe.js'), folder, reportFile], {
      env: { ...environment, ...process.env },
      // What the app prints must not end up in a template that is being piped.
      stdio: ['ignore', 2, 2],
      timeout: LOAD_TIMEOUT_MS,
    });
    if (existsSync(reportFile)) return JSON.parse(readFileSync(reportFile, 'utf8')) as ProbeReport;
    const cause = error?.message ?? `its process ended with ${signal ?? `exit code ${status}`}`;
    return { error: `The app in ${folder} did not finish loading: ${cause}.` };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function checkBounds({ maxTimeoutMs, maxConcurrentJobs, timeouts }: AppFacts): void {
  const tooLong = (ms: number): string =>
    `${quote(formatDuration(ms))} is too long for AWS. Expected at most ${quote(formatDuration(LONGEST_TIMEOUT_MS))}.`;
  const slow = timeouts.find(({ timeoutMs }) => timeoutMs > LONGEST_TIMEOUT_MS);
  if (slow) {
    const mend = 'Split the work into a sequence of steps.';
    throw new SetupError(`Rule ${quote(slow.ruleId)}: option "timeout": ${tooLong(slow.timeoutMs)} ${mend}`);
  }
  if (maxTimeoutMs > LONGEST_TIMEOUT_MS) throw new SetupError(`Setting "maxTimeout": ${tooLong(maxTimeoutMs)}`);
  const { least, most } = CONCURRENCY;
  if (maxConcurrentJobs < least || maxConcurrentJobs > most) {
    const mend = maxConcurrentJobs < least ? ' To run jobs one at a time, give their rule "concurrency: 1".' : '';
    throw new SetupError(
      `Setting "maxConcurrentJobs": ${maxConcurrentJobs} is not possible on AWS. Expected ${least} to ${most}.${mend}`,
    );
  }
}

/** Loads the app, and throws if it is wrong or cannot run on AWS. */
export function checkApp(folder: string, environment: Record<string, string> = {}): AppFacts {
  const report = runProbe(folder, environment);
  if ('error' in report) throw new SetupError(report.error);
  checkBounds(report.facts);
  return report.facts;
}
