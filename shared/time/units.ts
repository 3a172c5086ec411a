export const SECOND = 1000;
export const MINUTE = 60_000;
export const HOUR = 3_600_000;
export const DAY = 86_400_000;

/** The last millisecond of the year 9999. Instants run from 0, the start of 1970, to this. */
export const LAST_INSTANT = 253_402_300_799_999;
