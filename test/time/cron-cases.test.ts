// The cases are model-written, and their answers were computed by a brute-force oracle, not by the code under test.
import { afterEach, describe, expect, test, vi } from 'vitest';
import cases from './cron-cases.json' with { type: 'json' };

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe.each([
  ['UTC', '2027-01-15T12:00:00Z', 0],
  ['America/New_York', '2027-07-15T12:00:00Z', 240],
  ['America/New_York', '2027-11-07T06:30:00Z', 300],
  ['Australia/Lord_Howe', '2040-01-01T00:00:00Z', -660],
  ['Pacific/Kiritimati', '2001-02-28T23:59:59Z', -840],
])('on a machine in %s at %s', (machineZone, now, minutesBehindUtc) => {
  test('every case gives its runs, forwards and backwards, or is refused', async () => {
    vi.stubEnv('TZ', machineZone);
    vi.setSystemTime(now);
    expect(new Date().getTimezoneOffset()).toBe(minutesBehindUtc);
    // Fresh modules, so that no answer comes from a cache filled on another machine.
    vi.resetModules();
    const { nextRuns, previousRun } = await import('../../shared/time/occurrences.js');
    const { TimeError } = await import('../../shared/time/error.js');

    for (const { name, schedule, timezone, from, next } of cases) {
      if (!next) {
        expect(() => nextRuns(schedule, { timezone }), name).toThrow(TimeError);
        continue;
      }
      const runs = nextRuns(schedule, { timezone, from, count: next.length }).map((run) => run.toISOString());
      expect(runs, name).toEqual(next);
      const earlier = next.slice(1).map((run) => previousRun(schedule, { timezone, from: run })?.toISOString());
      expect(earlier, name).toEqual(next.slice(0, -1));
    }
  });
});
