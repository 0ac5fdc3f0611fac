import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Chart, Series } from "../../engine/types";
import { Svg } from "../../plot/Plot";
import { IsPredicting } from "../Brain";

export function Graph(
  props: { title: string; axes: [string, string]; series: Series[]; note?: string } & Partial<Chart>,
): JSX.Element | null {
  const {
    axes: [x_label, y_label],
    note,
    ...chart
  } = props;
  if (useContext(IsPredicting)) return null;
  return (
    <figure class="graph">
      <Svg chart={{ log_axes: false, x_label, y_label, ...chart }} />
      <figcaption>
        {chart.title}
        {note && <output>{note}</output>}
      </figcaption>
    </figure>
  );
}

export function bars(label: string, values: ArrayLike<number>, [low, high]: [number, number], bins: number): Series {
  const width = (high - low) / bins;
  const points = Array.from({ length: bins }, (_, bin): [number, number] => [low + (bin + 0.5) * width, 0]);
  for (const value of Array.from(values)) {
    const bar = points[Math.floor((value - low) / width)];
    if (bar) bar[1] += 1;
  }
  return { mark: "bars", label, points };
}

export const rule = (label: string, at: number): Series => ({ mark: "rule", label, points: [[at, 0]] });
