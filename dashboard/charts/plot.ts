import uPlot from 'uplot';
import { DAY, formatInstant } from '../format/time.js';

export const PLOT_HEIGHT = 132;

interface Series {
  label: string;
  /** The name of a colour in the style sheet, such as `--chart-runs`. */
  colour: string;
  values: (number | null)[];
}

export interface PlotLook {
  shape: 'bars' | 'lines';
  series: Series[];
  format: (value: number) => string;
  /** Round values for the lines of the grid, in rising order. */
  steps: number[];
  /** The axis reaches at least this high, so that a trifle does not fill the chart. */
  floor: number;
}

/** A canvas cannot follow the style sheet, so the plot takes its colours from it once: make it anew for a new theme. */
export function createPlot(host: HTMLElement, look: PlotLook, onHover: (index: number | undefined) => void): uPlot {
  const style = getComputedStyle(host);
  const token = (name: string): string => style.getPropertyValue(name);
  const axis = { stroke: token('--muted'), font: `11px ${style.fontFamily}`, ticks: { show: false } };
  const stepFor = (max: number): number => look.steps.find((step) => step * 3 >= max) ?? max;
  const topFor = (max: number): number => Math.ceil(max / stepFor(max)) * stepFor(max);

  const options: uPlot.Options = {
    width: host.clientWidth,
    height: PLOT_HEIGHT,
    ms: 1,
    padding: [8, 16, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      // Room for half a bar at each end.
      x: {
        range: ({ data: [times] }, min, max) => [min - (max - min) / times.length, max + (max - min) / times.length],
      },
      y: { range: (_, __, max) => [0, topFor(Math.max(max ?? 0, look.floor))] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        gap: 8,
        space: 56,
        grid: { show: false },
        values: (_, times, __, ___, step) => times.map((at) => formatInstant(at, step >= DAY ? 'day' : 'clock')),
      },
      {
        ...axis,
        size: 58,
        gap: 8,
        grid: { stroke: token('--line'), width: 1 },
        splits: (_, __, ___, max) => [0, 1, 2, 3].map((line) => line * stepFor(max)).filter((value) => value <= max),
        values: (_, values) => values.map((value) => (value === 0 ? '0' : look.format(value))),
      },
    ],
    series: [{}, ...look.series.map(({ colour }) => drawingOf(look.shape, token(colour)))],
    hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? undefined)] },
  };
  return new uPlot(options, undefined, host);
}

function drawingOf(shape: PlotLook['shape'], colour: string): uPlot.Series {
  if (shape === 'bars') {
    return {
      fill: colour,
      width: 0,
      points: { show: false },
      paths: uPlot.paths.bars!({ size: [0.7, 20], radius: 0.15 }),
    };
  }
  return { stroke: colour, width: 1.5, points: { show: true, size: 3.5, width: 0, fill: colour } };
}
