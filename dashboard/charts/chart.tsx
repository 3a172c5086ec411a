import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type uPlot from 'uplot';
import { formatInstant } from '../format/time.js';
import { useStore } from '../state/store.js';
import { theme } from '../state/theme.js';
import { createPlot, PLOT_HEIGHT, type PlotLook } from './plot.js';

interface ChartProps extends PlotLook {
  title: string;
  /** The figure for the whole range, and a few words beside it. */
  figure: string;
  note: string;
  times: number[];
}

export function Chart({ title, figure, note, times, ...look }: ChartProps): VNode {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const [hovered, setHovered] = useState<number>();
  const themeName = useStore(theme);
  const data: uPlot.AlignedData = [times, ...look.series.map(({ values }) => values)];

  useLayoutEffect(() => {
    const element = host.current!;
    const created = (plot.current = createPlot(element, look, setHovered));
    const observer = new ResizeObserver(() => created.setSize({ width: element.clientWidth, height: PLOT_HEIGHT }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [themeName]);
  useLayoutEffect(() => plot.current?.setData(data), [themeName, JSON.stringify(data)]);

  const at = hovered === undefined ? undefined : times[hovered];
  const readings = look.series.flatMap(({ label, values }) => {
    const value = values[hovered ?? -1];
    return typeof value === 'number' ? `${look.format(value)} ${label}` : [];
  });

  return (
    <figure class="chart">
      <figcaption>
        <span class="muted">{title}</span>
        <strong class="figure">{figure}</strong>
        <small class="clip">
          {at === undefined ? note : `${formatInstant(at, 'weekday')}: ${readings.join(', ') || 'no runs'}`}
        </small>
      </figcaption>
      <div ref={host} class="plot" role="img" aria-label={`${title} over time`} />
    </figure>
  );
}
