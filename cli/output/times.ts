const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

/** A length of time in its two largest units: `2d 3h`, `1.2s`, `40ms`. */
export function formatSpan(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)}ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))}s`;
  const unitOf = (seconds: number): number => UNITS.findIndex(([, size]) => seconds >= size);
  // Rounded first, so that a moment short of two days reads `2d`.
  const precision = UNITS[unitOf(ms / 1000) + 1]?.[1] ?? 1;
  let left = Math.round(ms / 1000 / precision) * precision;
  const parts: string[] = [];
  for (const [unit, size] of UNITS) {
    if (left >= size) parts.push(`${Math.floor(left / size)}${unit}`);
    left %= size;
  }
  return parts.join(' ');
}

/** `in 2d`, `5m ago` or `now`. */
export function relativeTime(at: string, now: number): string {
  const ahead = Date.parse(at) - now;
  const seconds = Math.round(Math.abs(ahead) / 1000);
  if (seconds === 0) return 'now';
  return ahead > 0 ? `in ${formatSpan(seconds * 1000)}` : `${formatSpan(seconds * 1000)} ago`;
}

export const fullTime = (at: string, now: number): string => `${at} (${relativeTime(at, now)})`;
