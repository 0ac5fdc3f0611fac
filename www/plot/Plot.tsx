// Draws a chart that the core computed. It uses only SVG attributes, so the same markup serves the page, the report
// and a saved file.

import { extent, nice, ticks } from "d3-array";
import type { JSX } from "preact";
import { render } from "preact-render-to-string";
import { useState } from "preact/hooks";
import type { Chart, Series } from "../engine/types";
import { figure } from "../format";
import { fileName, save } from "../save";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 240, 58, 16, 28, 40];
/** A dot this near to the pointer is named. */
const REACH = 10;
/** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = ["#2b8cc4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#777777"];

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const short = (tick: number): string =>
  Math.abs(tick) >= 1e4 && Math.abs(tick) < 1e9 ? COMPACT.format(tick) : figure(tick);

interface Axis {
  at: (value: number) => number;
  ticks: [number, string][];
}

function axis(values: number[], [start, end]: [number, number], log: boolean, named: [number, string][] = []): Axis {
  const scaled = (value: number): number => (log ? Math.log10(value) : value);
  const [least = 0, most = 1] = extent(
    [...values, ...named.flatMap(([place]) => [place - 0.3, place + 0.3])].map(scaled),
  );
  // The margin keeps rounding from adding a whole step to an axis that ends on a round number.
  const margin = 1e-9 * (most - least);
  const [low, high] =
    least === most ? [least - 1, most + 1] : named.length ? [least, most] : nice(least + margin, most - margin, 8);
  const marks = ticks(low, high, 4).filter((mark) => !log || Number.isInteger(mark));
  return {
    at: (value) => Math.round(10 * (start + ((scaled(value) - low) / (high - low)) * (end - start))) / 10,
    ticks: named.length ? named : marks.map((mark) => (log ? 10 ** mark : mark)).map((mark) => [mark, short(mark)]),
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
    case "band":
      return (
        <path d={path(([a, b], i) => `${i ? "L" : "M"}${x.at(a)} ${y.at(b)}`)} fill={colour} fill-opacity="0.25" />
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

/** Each label with its place, in as many lines as they need. */
function keyOf(labels: string[]): { label: string; x: number; line: number }[] {
  let [x, line] = [LEFT, 0];
  return labels.map((label) => {
    const width = 26 + 6.2 * label.length;
    if (x > LEFT && x + width > WIDTH) [x, line] = [LEFT, line + 1];
    x += width;
    return { label, x: x - width, line };
  });
}

/** A subject's dot, in the units of the drawing. */
interface Dot {
  id: string;
  x: number;
  y: number;
}

/** The dot that lies nearest to the pointer, if one is within reach. */
function dotAt(event: MouseEvent, chart: Chart, x: Axis, y: Axis): Dot | undefined {
  const toDrawing = (event.currentTarget as SVGSVGElement).getScreenCTM()?.inverse();
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(toDrawing);
  let [nearest, distance]: [Dot | undefined, number] = [undefined, REACH];
  for (const { points, subjects = [] } of chart.series)
    for (const [place, id] of subjects.entries()) {
      const [a = 0, b = 0] = points[place] ?? [];
      const dot = { id, x: x.at(a), y: y.at(b) };
      const apart = Math.hypot(dot.x - pointer.x, dot.y - pointer.y);
      if (apart < distance) [nearest, distance] = [dot, apart];
    }
  return nearest;
}

function NamedDot({ id, x, y }: Dot): JSX.Element {
  const isOnTheRight = x > WIDTH / 2;
  return (
    <g class="named-dot">
      <circle cx={x} cy={y} r="5" fill="none" stroke="currentColor" stroke-width="1.5" />
      <text x={x + (isOnTheRight ? -8 : 8)} y={y - 7} text-anchor={isOnTheRight ? "end" : "start"}>
        {id}
      </text>
    </g>
  );
}

interface Clickable {
  /** Called with the identifier of the subject whose dot is clicked. */
  onSubject?: (id: string) => void;
}

export function Svg({ chart, onSubject }: { chart: Chart } & Clickable): JSX.Element {
  const [pointed, setPointed] = useState<Dot>();
  const xs = chart.series.flatMap((series) =>
    series.points.flatMap(([a]) => [a - halfBar(series), a + halfBar(series)]),
  );
  const ys = chart.series.flatMap((series) =>
    series.mark === "rule" ? [] : [...series.points.map(([, b]) => b), ...(series.mark === "bars" ? [0] : [])],
  );
  const x = axis(xs, [LEFT, WIDTH - RIGHT], chart.log_axes, chart.x_ticks);
  const y = axis(ys, [HEIGHT - BOTTOM, TOP], chart.log_axes, chart.y_ticks);
  // A band has the colour of the series before it.
  const named = chart.series.filter(({ mark }) => mark !== "band");
  const colour = (place: number): string => COLOURS[place % COLOURS.length] ?? "";
  const placeOf = (index: number): number =>
    chart.series.slice(0, index + 1).filter(({ mark }) => mark !== "band").length - 1;
  const key = named.length > 1 ? keyOf(named.map(({ label }) => label)) : [];
  const choose = (event: MouseEvent): void => {
    const dot = dotAt(event, chart, x, y);
    if (dot) onSubject?.(dot.id);
  };
  const above = 13 * (key.at(-1)?.line ?? 0);
  return (
    <svg
      xmlns="http://www.w3.org/2000/svg"
      viewBox={`0 ${-above} ${WIDTH} ${HEIGHT + above}`}
      role="img"
      aria-label={chart.title}
      font-family="system-ui, sans-serif"
      font-size="11"
      fill="currentColor"
      cursor={pointed && onSubject ? "pointer" : undefined}
      onPointerMove={(event) => setPointed(dotAt(event, chart, x, y))}
      onPointerLeave={() => setPointed(undefined)}
      onClick={choose}
    >
      <path
        d={y.ticks.map(([tick]) => `M${LEFT} ${y.at(tick)}H${WIDTH - RIGHT}`).join("")}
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
        <Marks key={index} series={series} x={x} y={y} colour={colour(placeOf(index))} />
      ))}
      {x.ticks.map(([tick, text]) => (
        <text key={tick} x={x.at(tick)} y={HEIGHT - BOTTOM + 15} text-anchor="middle">
          {text}
        </text>
      ))}
      {y.ticks.map(([tick, text]) => (
        <text key={tick} x={LEFT - 5} y={y.at(tick) + 4} text-anchor="end" font-size="10">
          {text}
        </text>
      ))}
      <text x={(LEFT + WIDTH - RIGHT) / 2} y={HEIGHT - 6} text-anchor="middle">
        {chart.x_label}
      </text>
      <text transform={`translate(10 ${(TOP + HEIGHT - BOTTOM) / 2}) rotate(-90)`} text-anchor="middle">
        {chart.y_label}
      </text>
      {key.map(({ label, x: left, line }, place) => (
        <text key={place} x={left} y={14 - above + 13 * line}>
          <tspan fill={colour(place)}>■</tspan> {label}
        </text>
      ))}
      {pointed && <NamedDot {...pointed} />}
    </svg>
  );
}

export const svgText = (chart: Chart): string => render(<Svg chart={chart} />);

export function Plots({ charts, onSubject }: { charts: Chart[] } & Clickable): JSX.Element {
  const download = (chart: Chart): void =>
    save(`${fileName(chart.title)}.svg`, new Blob([svgText(chart)], { type: "image/svg+xml" }));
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
          <Svg chart={chart} onSubject={onSubject} />
        </figure>
      ))}
    </div>
  );
}
