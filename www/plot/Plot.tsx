// Draws a chart that the core computed. It uses only SVG attributes, so the same markup serves the page, the report
// and a saved file.

import { extent, nice, ticks } from "d3-array";
import type { JSX } from "preact";
import { render } from "preact-render-to-string";
import type { Chart, Series } from "../engine/types";
import { figure } from "../format";
import { fileName, save } from "../save";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 240, 58, 16, 28, 40];
/** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = ["#2b8cc4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#777777"];

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const short = (tick: number): string =>
  Math.abs(tick) >= 1e4 && Math.abs(tick) < 1e9 ? COMPACT.format(tick) : figure(tick);

interface Axis {
  at: (value: number) => number;
  ticks: number[];
}

function axis(values: number[], [start, end]: [number, number], log: boolean): Axis {
  const scaled = (value: number): number => (log ? Math.log10(value) : value);
  const [least = 0, most = 1] = extent(values.map(scaled));
  // The margin keeps rounding from adding a whole step to an axis that ends on a round number.
  const margin = 1e-9 * (most - least);
  const [low, high] = least === most ? [least - 1, most + 1] : nice(least + margin, most - margin, 8);
  const marks = ticks(low, high, 4).filter((mark) => !log || Number.isInteger(mark));
  return {
    at: (value) => Math.round(10 * (start + ((scaled(value) - low) / (high - low)) * (end - start))) / 10,
    ticks: marks.map((mark) => (log ? 10 ** mark : mark)),
  };
}

const halfBar = ({ mark, points }: Series): number =>
  mark === "bars" ? ((points[1]?.[0] ?? (points[0]?.[0] ?? 0) + 1) - (points[0]?.[0] ?? 0)) / 2 : 0;

function Marks({ series, x, y, colour }: { series: Series; x: Axis; y: Axis; colour: string }): JSX.Element {
  const path = (piece: (point: [number, number], index: number) => string): string => series.points.map(piece).join("");
  const half = 0.92 * halfBar(series);
  switch (series.mark) {
    case "line":
      return (
        <path
          d={path(([a, b], i) => `${i ? "L" : "M"}${x.at(a)} ${y.at(b)}`)}
          fill="none"
          stroke={colour}
          stroke-width="1.8"
        />
      );
    case "dots":
      return (
        <path
          d={path(([a, b]) => `M${x.at(a)} ${y.at(b)}h0`)}
          stroke={colour}
          stroke-linecap="round"
          stroke-opacity="0.8"
          stroke-width={series.points.length > 400 ? 3 : 6}
        />
      );
    case "bars":
      return (
        <path
          d={path(([a, b]) => `M${x.at(a - half)} ${y.at(0)}V${y.at(b)}H${x.at(a + half)}V${y.at(0)}z`)}
          fill={colour}
          fill-opacity="0.65"
        />
      );
    case "rule":
      return (
        <path
          d={path(([a]) => `M${x.at(a)} ${TOP}V${HEIGHT - BOTTOM}`)}
          stroke={colour}
          stroke-width="1.8"
          stroke-dasharray="5 3"
        />
      );
  }
}

export function Svg({ chart }: { chart: Chart }): JSX.Element {
  const xs = chart.series.flatMap((series) =>
    series.points.flatMap(([a]) => [a - halfBar(series), a + halfBar(series)]),
  );
  const ys = chart.series.flatMap((series) =>
    series.mark === "rule" ? [] : [...series.points.map(([, b]) => b), ...(series.mark === "bars" ? [0] : [])],
  );
  const [x, y] = [axis(xs, [LEFT, WIDTH - RIGHT], chart.log_axes), axis(ys, [HEIGHT - BOTTOM, TOP], chart.log_axes)];
  const colour = (index: number): string => COLOURS[index % COLOURS.length] ?? "";
  return (
    <svg
      xmlns="http://www.w3.org/2000/svg"
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      role="img"
      aria-label={chart.title}
      font-family="system-ui, sans-serif"
      font-size="11"
      fill="currentColor"
    >
      <path
        d={y.ticks.map((tick) => `M${LEFT} ${y.at(tick)}H${WIDTH - RIGHT}`).join("")}
        stroke="currentColor"
        stroke-opacity="0.15"
      />
      <path
        d={`M${LEFT} ${TOP}V${HEIGHT - BOTTOM}H${WIDTH - RIGHT}`}
        stroke="currentColor"
        stroke-opacity="0.5"
        fill="none"
      />
      {chart.series.map((series, index) => (
        <Marks key={index} series={series} x={x} y={y} colour={colour(index)} />
      ))}
      {x.ticks.map((tick) => (
        <text key={tick} x={x.at(tick)} y={HEIGHT - BOTTOM + 15} text-anchor="middle">
          {short(tick)}
        </text>
      ))}
      {y.ticks.map((tick) => (
        <text key={tick} x={LEFT - 5} y={y.at(tick) + 4} text-anchor="end" font-size="10">
          {short(tick)}
        </text>
      ))}
      <text x={(LEFT + WIDTH - RIGHT) / 2} y={HEIGHT - 6} text-anchor="middle">
        {chart.x_label}
      </text>
      <text transform={`translate(10 ${(TOP + HEIGHT - BOTTOM) / 2}) rotate(-90)`} text-anchor="middle">
        {chart.y_label}
      </text>
      {chart.series.length > 1 && (
        <text x={WIDTH - RIGHT} y="14" text-anchor="end">
          {chart.series.map((series, index) => (
            <tspan key={index} dx="8">
              <tspan fill={colour(index)}>■</tspan> {series.label}
            </tspan>
          ))}
        </text>
      )}
    </svg>
  );
}

export function Plots({ charts }: { charts: Chart[] }): JSX.Element {
  const download = (chart: Chart): void =>
    save(`${fileName(chart.title)}.svg`, new Blob([render(<Svg chart={chart} />)], { type: "image/svg+xml" }));
  return (
    <div class="plots">
      {charts.map((chart) => (
        <figure key={chart.title}>
          <figcaption class="row spread">
            <span>{chart.title}</span>
            <button class="link" aria-label={`Save ${chart.title} as SVG`} onClick={() => download(chart)}>
              SVG
            </button>
          </figcaption>
          <Svg chart={chart} />
        </figure>
      ))}
    </div>
  );
}
