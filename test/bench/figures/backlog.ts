import { alternate, medianRatio, spread, whole, type Figure } from '../figure.js';
import { Scope } from '../scope.js';
import { ensueTrial, NO_OP_JOBS, startEnsue, type Load } from '../trial.js';

const DAY_MS = 86_400_000;
const PENDING_JOBS: Load = { jobs: 1_000_000, batch: 500, timing: { leadMs: DAY_MS, spanMs: 30 * DAY_MS } };

function fill(folder: string): Promise<void> {
  return Scope.of(async (scope) => {
    const { worker, sender } = await startEnsue(scope, PENDING_JOBS, { folder });
    await sender.ask('send', PENDING_JOBS);
    await worker.ask('close');
  });
}

export const backlog: Figure = ({ rounds }) =>
  Scope.of(async (scope) => {
    const folder = scope.folder();
    await fill(folder);
    // A trial ends by killing its engine, so each start but the first is one after a crash.
    const { empty, full } = await alternate(rounds, {
      empty: () => ensueTrial(NO_OP_JOBS),
      full: () => ensueTrial(NO_OP_JOBS, { folder }),
    });
    const [emptyRates, fullRates] = [empty.map((trial) => trial.perSecond), full.map((trial) => trial.perSecond)];
    const ratio = medianRatio(fullRates, emptyRates);
    const megabytes = Math.max(...full.map((trial) => trial.peakBytes)) / 1e6;
    const startUpMs = Math.max(...full.map((trial) => trial.startUpMs));
    return [
      { label: 'Empty store', value: spread(emptyRates, 'jobs/s') },
      {
        label: 'A million jobs pending',
        value: `${spread(fullRates, 'jobs/s')}, ${ratio.toFixed(2)} ×`,
        target: { text: 'at least 0.8 ×', met: ratio >= 0.8 },
      },
      { label: 'Peak memory', value: `${whole(megabytes)} MB`, target: { text: 'under 250 MB', met: megabytes < 250 } },
      {
        label: 'Slowest start-up',
        value: `${whole(startUpMs)} ms`,
        target: { text: 'under 2 s', met: startUpMs < 2000 },
      },
    ];
  });
