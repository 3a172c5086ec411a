import { alternate, median, percentile, spread, type Figure } from '../figure.js';
import { bullmqTrial, ensueTrial, type Load, type Trial } from '../trial.js';

const DELAYED_JOBS: Load = { jobs: 2000, batch: 100, timing: { leadMs: 1500, spanMs: 4000 } };

export const lateness: Figure = async ({ rounds }) => {
  const { bullmq, ensue } = await alternate(rounds, {
    bullmq: () => bullmqTrial(DELAYED_JOBS),
    ensue: () => ensueTrial(DELAYED_JOBS),
  });
  const at = (rank: number, trials: Trial[]): number[] => trials.map((trial) => percentile(trial.lateness, rank));
  const early = ensue.flatMap((trial) => trial.lateness).filter((ms) => ms < 0).length;
  return [
    { label: 'BullMQ, median', value: spread(at(50, bullmq), 'ms') },
    { label: 'BullMQ, p99', value: spread(at(99, bullmq), 'ms') },
    { label: 'Ensue, median', value: spread(at(50, ensue), 'ms') },
    {
      label: 'Ensue, p99',
      value: spread(at(99, ensue), 'ms'),
      target: { text: "no worse than BullMQ's", met: median(at(99, ensue)) <= median(at(99, bullmq)) },
    },
    { label: 'Ensue, jobs that started early', value: String(early), target: { text: 'none', met: early === 0 } },
  ];
};
