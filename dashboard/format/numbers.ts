export const formatCount = (count: number): string => count.toLocaleString('en');

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

const COUNT_CEILING = 10_000;

/** `atLeast` is said of a whole answer, but only a count at the ceiling was cut short. */
export const formatCappedCount = (count: number, atLeast: boolean | undefined): string =>
  `${formatCount(count)}${atLeast && count >= COUNT_CEILING ? '+' : ''}`;

/** Rounds down, so that only a clean record reads 100%. */
export const formatShare = (part: number, whole: number): string => `${Math.floor((part * 1000) / whole) / 10}%`;
