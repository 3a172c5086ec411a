// Between instants and wall times. Only offsets come from luxon: its own choice in a repeated hour depends on today's date.
import { IANAZone } from 'luxon';
import { startOfDay } from './calendar.js';
import { memo } from './memo.js';
import { DAY, MINUTE, SECOND } from './units.js';
import { canonicalZone } from './zone.js';

/** A zone's offset is `before` until the instant `at`, and `after` from then on. Equal offsets mean no change. */
export interface ClockChange {
  at: number;
  before: number;
  after: number;
}

const NEVER: ClockChange = { at: Infinity, before: 0, after: 0 };

/** No zone has changed twice within three days since 1970, so the two ends of the span tell whether it changes. */
function findChange(zone: IANAZone, midnight: number): ClockChange {
  const offsetAt = (instant: number): number => Math.round(zone.offset(instant) * MINUTE);
  let [early, late] = [midnight - DAY, midnight + 2 * DAY];
  const [before, after] = [offsetAt(early), offsetAt(late)];
  if (before === after) return { at: Infinity, before, after };
  while (late - early > SECOND) {
    const middle = early + Math.floor((late - early) / 2 / SECOND) * SECOND;
    if (offsetAt(middle) === before) early = middle;
    else late = middle;
  }
  return { at: late, before, after };
}

const changesIn = memo(1000, (name: string) => {
  const zone = IANAZone.create(name);
  return memo(64, (midnight: number) => findChange(zone, midnight));
});

/** The offsets in force on the UTC day of `instant` and the day on either side. */
export function changeAround(instant: number, zone: string): ClockChange {
  const name = canonicalZone(zone);
  return name === 'UTC' ? NEVER : changesIn(name)(startOfDay(instant));
}

export function toWall(instant: number, zone: string): number {
  const { at, before, after } = changeAround(instant, zone);
  return instant + (instant < at ? before : after);
}

/** A repeated wall time means its first pass; one in a gap is later by the gap's length. */
export function toInstant(wall: number, zone: string): number {
  const { at, before, after } = changeAround(wall, zone);
  return wall - before >= at && wall - after >= at ? wall - after : wall - before;
}
