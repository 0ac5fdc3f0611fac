// A lesson's slice, coloured by what was found or by a value.

import { createContext, type JSX } from "preact";
import { useContext, useLayoutEffect, useRef } from "preact/hooks";
import type { Sample } from "../engine/types";
import { count, figure } from "../format";
import { template } from "../state/backdrop";
import { OUTLINE, rampOf, withOpacity } from "../viewer/colours";
import { valueAt } from "../viewer/geometry";
import { LegendBar } from "../viewer/LegendBar";
import type { Legend } from "../viewer/overlays";
import { countsOf, falseShare } from "./course";

const PIXELS_PER_MM = 2;
const KINDS = { cause: "#f0e442", associated: "#b48ee8", unrelated: "#ff3b1f" };

/** Until the reader has made a prediction, the pictures show the data but not what is found in them. */
export const IsPredicting = createContext(false);

type Swatches = Legend["swatches"];

interface Props {
  sample: Sample;
  title: string;
  /** A circle round a tested voxel. */
  ring?: { site: number; radiusMm: number };
}

function draw(
  context: CanvasRenderingContext2D,
  { sample, ring }: Props,
  colourOf: (site: number) => string | undefined,
): void {
  const { width, height, origin, voxel_mm, voxels, cause } = sample;
  const side = voxel_mm * PIXELS_PER_MM;
  const corner = (voxel: number): [number, number] => [
    (voxel % width) * side,
    (height - 1 - Math.floor(voxel / width)) * side,
  ];
  const fill = (voxel: number, colour: string): void => {
    context.fillStyle = colour;
    context.fillRect(...corner(voxel), side, side);
  };
  const grey = (voxel: number, gain: number): string => {
    const mm = [origin[0] + (voxel % width) * voxel_mm, origin[1] + Math.floor(voxel / width) * voxel_mm] as const;
    const shade = gain * ((template.value && valueAt(template.value, [...mm, origin[2]])) || 0);
    return `rgb(${shade} ${shade} ${shade})`;
  };
  for (let voxel = 0; voxel < width * height; voxel++) fill(voxel, grey(voxel, 0.7));
  voxels.forEach((voxel, site) =>
    [grey(voxel, 1.3), colourOf(site)].forEach((colour) => colour && fill(voxel, colour)),
  );

  const inCause = new Set(cause);
  context.fillStyle = OUTLINE;
  for (const voxel of cause) {
    const [x, y] = corner(voxel);
    if (!inCause.has(voxel - 1)) context.fillRect(x - 1, y, 1, side);
    if (!inCause.has(voxel + 1)) context.fillRect(x + side, y, 1, side);
    if (!inCause.has(voxel + width)) context.fillRect(x, y - 1, side, 1);
    if (!inCause.has(voxel - width)) context.fillRect(x, y + side, side, 1);
  }
  if (!ring) return;
  const [x, y] = corner(voxels[ring.site] ?? 0);
  context.beginPath();
  context.arc(x + side / 2, y + side / 2, ring.radiusMm * PIXELS_PER_MM, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: "#ffffff", lineWidth: 2 }).stroke();
}

type Colouring = (site: number) => string | undefined;

/** `legend` says what the colours of `colourOf` mean. */
export function Brain(
  props: Props & { colourOf: Colouring; legend: Omit<Legend, "title">; note: string },
): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { sample, title, note } = props;
  const isPredicting = useContext(IsPredicting);
  void template.value;
  useLayoutEffect(() => {
    const context = canvas.current?.getContext("2d", { willReadFrequently: true });
    if (context) draw(context, props, isPredicting ? () => undefined : props.colourOf);
  });
  const side = sample.voxel_mm * PIXELS_PER_MM;
  const { ramp, swatches = [] } = isPredicting ? {} : props.legend;
  const edge: Swatches = sample.cause.length ? [[OUTLINE, "edge of the cause"]] : [];
  return (
    <figure>
      <canvas ref={canvas} width={sample.width * side} height={sample.height * side} role="img" aria-label={title} />
      <figcaption>
        {title}
        {!isPredicting && <output>{note}</output>}
        <LegendBar legend={{ title: "", ramp, swatches: [...swatches, ...edge] }} />
      </figcaption>
    </figure>
  );
}

/** Voxels that were not found, but are marked all the same. */
export interface Marked {
  colour: string;
  label: string;
  holds: (site: number) => unknown;
}

/** What was found, by what it truly is. The legend has only the colours that are in the picture. */
export function Findings(props: Props & { isFound: (site: number) => boolean; marked?: Marked[] }): JSX.Element {
  const { sample, isFound, marked = [] } = props;
  const counts = countsOf(sample, isFound);
  const parts = [
    sample.cause.length > 0 && `${count(counts.cause)} of ${count(sample.cause.length)} in the cause`,
    sample.truth.includes("associated") && `${count(counts.associated)} associated`,
    `${count(counts.unrelated)} false`,
  ];
  const share = counts.unrelated && sample.cause.length ? ` (${Math.round(100 * falseShare(counts))}%)` : "";
  const colourOf: Colouring = (site) =>
    isFound(site) ? KINDS[sample.truth[site] ?? "unrelated"] : marked.find(({ holds }) => holds(site))?.colour;
  const drawn = new Set(sample.voxels.map((_, site) => colourOf(site)));
  const swatches: Swatches = [
    [KINDS.cause, "found: the cause"],
    [KINDS.associated, "found: associated only"],
    [KINDS.unrelated, "false alarm"],
    ...marked.map(({ colour, label }): Swatches[number] => [colour, label]),
  ];
  const legend = { swatches: swatches.filter(([colour]) => drawn.has(colour)) };
  return <Brain {...props} colourOf={colourOf} legend={legend} note={parts.filter(Boolean).join(", ") + share} />;
}

/** Blue, which no kind of finding has. It fades out towards 0. */
const OF_VALUES = rampOf("signed", 0, -1).map((colour, step, all) =>
  withOpacity(colour, Math.min(1, (2 * step) / all.length)),
);

/** Values from 0 to `most`, which may be negative. Those on the other side of 0 are left grey. */
export function Values(props: Props & { values: ArrayLike<number>; most: number; note: string }): JSX.Element {
  const { values, most } = props;
  const colourOf: Colouring = (site) => {
    const share = Math.min(1, (values[site] ?? 0) / most);
    return share > 0 ? OF_VALUES[Math.round((OF_VALUES.length - 1) * share)] : undefined;
  };
  const legend = { ramp: { colours: OF_VALUES, low: "0", high: figure(most) }, swatches: [] };
  return <Brain {...props} colourOf={colourOf} legend={legend} />;
}
