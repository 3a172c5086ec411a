import type { VNode } from 'preact';

const RING = 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2Z';

const PATHS = {
  overview: 'M1.5 8.5h3L6.5 3l3 10 2-4.5h3',
  jobs: 'M6 4h8M6 8h8M6 12h8M2 4h1M2 8h1M2 12h1',
  rules: 'M2.5 3.5h11v10h-11ZM2.5 6.5h11M5.5 2v2.5M10.5 2v2.5',
  events: 'M9 1.5 3 9h4.5L7 14.5 13 7H8.5Z',
  inbox: 'M2 9l2-6h8l2 6v4H2ZM2 9h3.5l1 1.5h3l1-1.5H14',
  clock: `${RING}M8 5v3l2 1.5`,
  spinner: 'M8 2a6 6 0 1 1-6 6',
  check: `${RING}M5.5 8.2l1.8 1.8 3.2-3.8`,
  cross: `${RING}M6 6l4 4M10 6l-4 4`,
  alert: 'M8 2 1.5 13.5h13ZM8 6.5v3M8 11.5v.1',
  ban: `${RING}M3.8 3.8l8.4 8.4`,
  skip: 'M3 4l4 4-4 4M9 4l4 4-4 4',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M4.5 3v10l8-5Z',
  refresh: 'M13.3 9.5A5.5 5.5 0 1 1 13 5.5M13.5 2.5v3.3h-3.3',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9ZM10.5 10.5l3 3',
  copy: 'M5.5 5.5h8v8h-8ZM10.5 3.5v-1h-8v8h1',
  tick: 'M3 8.5l3.5 3.5L13 4.5',
  close: 'M4 4l8 8M12 4l-8 8',
  right: 'M6 3.5 10.5 8 6 12.5',
  plus: 'M8 3v10M3 8h10',
  trash: 'M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.5 9h7l.5-9',
  system: 'M2 3h12v8H2ZM5.5 13.5h5',
  sun: 'M8 5.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5ZM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  moon: 'M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a5 5 0 0 0 7 7Z',
  exit: 'M6.5 2.5h-4v11h4M6.5 8h7M11 5.5 13.5 8 11 10.5',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
