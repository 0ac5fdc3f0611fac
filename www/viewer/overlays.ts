// From values to colours, with a legend that says in words what they mean.

import type { Look, Volume } from "../engine/types";
import { count, figure } from "../format";
import {
  BOTH,
  CATEGORIES,
  FIRST,
  FLAGGED,
  INCONCLUSIVE,
  OUTLINE,
  packed,
  type Palette,
  rampOf,
  SECOND,
  TESTED,
  withOpacity,
} from "./colours";

export interface Legend {
  title: string;
  /** What a figure prints beside the colour bar, where the title would be too long. */
  symbol?: string;
  /** Says so if the display hides some values. */
  caveat?: string;
  ramp?: { colours: string[]; low: string; high: string };
  swatches: [colour: string, label: string][];
}

/** Which voxels are coloured by their value, and between which values. */
interface Grading {
  include: (index: number) => boolean;
  range: [number, number];
  label: (value: number) => string;
  /** The colours fade to this opacity towards 0, so that a map without a threshold does not look like findings. */
  leastOpacity?: number;
}

export interface Overlay {
  volume: Volume;
  /** A voxel's colour as RGBA bytes; 0 is transparent. */
  colourOf: (index: number) => number;
  /** What a projection maximises: at least 1 for a finding, and `FAINT` for a voxel that was only tested. */
  strengthOf: (index: number) => number;
  legend: Legend;
  grading?: Grading;
}

export interface Style {
  palette: Palette;
  range?: [number, number];
  /** Values that lie nearer to 0 than this are not drawn. */
  threshold?: number;
  hidesTested?: boolean;
}

const FAINT = 0.5;
/** A fading colour is opaque from this share of the largest value in its range. */
const OPAQUE_FROM = 0.6;
const TESTED_BYTES = packed(TESTED);

export const pValue = (minusLog: number): string => figure(10 ** -minusLog);

function faded(colours: string[], start: number, end: number, least: number): string[] {
  const opaque = OPAQUE_FROM * Math.max(Math.abs(start), Math.abs(end)) || 1;
  const valueOf = (step: number): number => start + ((end - start) * step) / (colours.length - 1);
  return colours.map((colour, step) => withOpacity(colour, Math.min(1, least + Math.abs(valueOf(step)) / opaque)));
}

/** The same overlay in other colours. */
export function styled(overlay: Overlay, { palette, range, threshold = 0, hidesTested }: Style): Overlay {
  const { volume, grading, legend } = overlay;
  const [start, end] = range ?? grading?.range ?? [0, 1];
  const opaque = rampOf(palette, start, end);
  const colours = faded(opaque, start, end, grading?.leastOpacity ?? 1);
  const table = Uint32Array.from(colours, packed);
  const isHidden = (index: number): boolean =>
    Math.abs(volume.values[index] ?? NaN) < threshold && Boolean(grading?.include(index));
  const colourOf = (index: number): number => {
    if (!grading?.include(index)) {
      const own = overlay.colourOf(index);
      return hidesTested && own === TESTED_BYTES ? 0 : own;
    }
    const value = volume.values[index] ?? NaN;
    if (Math.abs(value) < threshold) return 0;
    const share = (value - start) / (end - start || 1);
    return table[Math.round(Math.min(1, Math.max(0, share)) * (table.length - 1))] ?? 0;
  };
  const strengthOf = threshold
    ? (index: number) => (isHidden(index) ? 0 : overlay.strengthOf(index))
    : overlay.strengthOf;
  const ramp = grading && { colours, low: grading.label(start), high: grading.label(end) };
  const swatches = legend.swatches.filter(([colour]) => !hidesTested || colour !== TESTED);
  const caveat =
    grading && threshold > 0
      ? `Values weaker than ${grading.label(threshold)} are hidden. This display threshold is not a correction.`
      : undefined;
  return { ...overlay, colourOf, strengthOf, legend: { ...legend, ramp, swatches, caveat } };
}

export const withSymbol = (overlay: Overlay, symbol?: string): Overlay => ({
  ...overlay,
  legend: { ...overlay.legend, symbol },
});

function extent(values: Float32Array, include: (index: number) => boolean): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let index = 0; index < values.length; index++) {
    const value = values[index] ?? NaN;
    if ((value < low || value > high) && include(index)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** Colours the values where `include` holds, and gives the other tested voxels the colour `rest`. */
function graded(
  volume: Volume,
  legend: Legend,
  include: (index: number) => boolean,
  rest: (index: number) => number = () => TESTED_BYTES,
  label: (value: number) => string = figure,
): Overlay {
  const [low, high] = extent(volume.values, include);
  const largest = Math.max(-low, high);
  const range: [number, number] = low >= 0 ? [low, high] : high > 0 ? [-largest, largest] : [high, low];
  const strengthOf = (index: number): number => {
    const value = volume.values[index] ?? NaN;
    return include(index) ? 1 + Math.abs(value) : Number.isNaN(value) ? 0 : FAINT;
  };
  const colourOf = (index: number): number => (Number.isNaN(volume.values[index]) ? 0 : rest(index));
  const grading = low <= high ? { include, range, label } : undefined;
  return styled({ volume, colourOf, strengthOf, legend, grading }, { palette: "signed" });
}

/** Codes from 1 take the `colours` in turn, and 0 is a voxel that was only tested. */
function coded(volume: Volume, codeOf: (index: number) => number, colours: string[], legend: Legend): Overlay {
  const table = colours.map(packed);
  const colourOf = (index: number): number => {
    const code = codeOf(index);
    return code ? (table[(code - 1) % table.length] ?? 0) : code === 0 ? TESTED_BYTES : 0;
  };
  return { volume, colourOf, strengthOf: (index) => codeOf(index) || (codeOf(index) === 0 ? FAINT : 0), legend };
}

/** A map as it is. `colour` is that of a flag. */
export function plain(volume: Volume, look: Look, title: string, colour = FLAGGED): Overlay {
  const size = (index: number): number => Math.abs(volume.values[index] ?? NaN);
  if (look === "flag") return coded(volume, size, [colour], { title, swatches: [[colour, "yes"]] });
  if (look === "labels") return coded(volume, size, CATEGORIES, { title, swatches: [] });
  const label = look === "p_value" ? pValue : figure;
  const hasValue = (index: number): boolean => !Number.isNaN(volume.values[index]);
  const { grading, ...overlay } = graded(volume, { title, swatches: [] }, hasValue, undefined, label);
  // One lesioned subject is a fact and no weak evidence, so a count never fades away.
  return styled(
    { ...overlay, grading: grading && { ...grading, leastOpacity: look === "count" ? 0.3 : 0 } },
    { palette: "signed" },
  );
}

/** The statistic where it is significant, and the other tested voxels in two faint colours. All share one grid. */
export function significant(stat: Volume, flags: Volume, inconclusive: Volume | undefined, title: string): Overlay {
  const swatches: Legend["swatches"] = [[TESTED, "tested, not significant"]];
  if (inconclusive) swatches.push([INCONCLUSIVE, "inconclusive: in effect not tested"]);
  const untested = packed(INCONCLUSIVE);
  const rest = (index: number): number => (inconclusive?.values[index] ? untested : TESTED_BYTES);
  return graded(stat, { title, swatches }, (index) => flags.values[index] === 1, rest);
}

/** Two maps of flags on one grid. */
export function agreement(first: Volume, second: Volume, names: [string, string], title: string): Overlay {
  const codeOf = (index: number): number => {
    const [a = NaN, b = NaN] = [first.values[index], second.values[index]];
    return Number.isNaN(a) && Number.isNaN(b) ? NaN : (a || 0) + 2 * (b || 0);
  };
  const counts = [0, 0, 0, 0];
  first.values.forEach((_, index) => codeOf(index) > 0 && (counts[codeOf(index)] = (counts[codeOf(index)] ?? 0) + 1));
  const swatches: Legend["swatches"] = [
    [BOTH, `both (${count(counts[3] ?? 0)})`],
    [FIRST, `only ${names[0]} (${count(counts[1] ?? 0)})`],
    [SECOND, `only ${names[1]} (${count(counts[2] ?? 0)})`],
  ];
  return coded(first, codeOf, [FIRST, SECOND, BOTH], { title, swatches });
}

/** Colours the values above `least`, and leaves the other tested voxels faint. */
export function positive(volume: Volume, title: string, least = 0): Overlay {
  const overlay = graded(volume, { title, swatches: [] }, (index) => (volume.values[index] ?? NaN) > least);
  const { grading } = overlay;
  if (!grading || grading.label(grading.range[0]) !== grading.label(grading.range[1])) return overlay;
  // A map of one value, such as a tract that is certain, needs a scale that leads up to it.
  return styled({ ...overlay, grading: { ...grading, range: [least, grading.range[1]] } }, { palette: "signed" });
}

/** Draws the surface of `region` over an overlay on the same grid. */
export function outlined(overlay: Overlay, region: Volume, label: string): Overlay {
  const [nx, ny] = region.dims;
  const steps = [-1, 1, -nx, nx, -nx * ny, nx * ny];
  const isInside = (index: number): boolean => (region.values[index] ?? 0) > 0;
  const isOnSurface = (index: number): boolean => isInside(index) && !steps.every((step) => isInside(index + step));
  const { grading, legend } = overlay;
  const colour = packed(OUTLINE);
  return {
    ...overlay,
    colourOf: (index) => (isOnSurface(index) ? colour : overlay.colourOf(index)),
    grading: grading && { ...grading, include: (index) => grading.include(index) && !isOnSurface(index) },
    legend: { ...legend, swatches: [...legend.swatches, [OUTLINE, label]] },
  };
}

/** A background in grey, from its minimum, which lets the ground through, to near its brightest. */
export function grey(volume: Volume): Overlay {
  const stride = 1 + Math.floor(volume.values.length / 30_000);
  const sample = Float32Array.from(
    { length: volume.values.length / stride },
    (_, index) => volume.values[index * stride] ?? 0,
  )
    .filter(Number.isFinite)
    .sort();
  const [low = 0, high = 1] = [sample[0], sample[Math.floor(0.998 * sample.length)]];
  const colourOf = (index: number): number => {
    const share = ((volume.values[index] ?? NaN) - low) / (high - low);
    return share > 0 ? (0xff000000 | (0x010101 * Math.round(215 * Math.min(1, share)))) >>> 0 : 0;
  };
  return { volume, colourOf, strengthOf: () => 0, legend: { title: "", swatches: [] } };
}
