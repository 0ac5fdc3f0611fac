// One colour for each meaning, in the viewer, the lessons, figures and the report alike.

import { interpolateCividis, interpolateInferno, interpolateViridis } from "d3-scale-chromatic";

export const TESTED = "#d8c08048";
export const INCONCLUSIVE = "#3f8f6ad0";
/** Of a map that says only yes or no, and has no sign. */
export const FLAGGED = "#b48ee8";
/** Of two results that are overlaid. */
export const [FIRST, SECOND, BOTH] = ["#e055c0", "#f0e442", "#7a3df0"];
export const OUTLINE = "#39e639";
export const CATEGORIES =
  "#e69f00 #56b4e9 #009e73 #f0e442 #0072b2 #d55e00 #cc79a7 #dddddd #882255 #44aa99 #999933".split(" ");

const RAMPS = { inferno: interpolateInferno, viridis: interpolateViridis, cividis: interpolateCividis };

/** `signed` is warm for positive values and blue for negative ones. */
export type Palette = "signed" | keyof typeof RAMPS;

export const PALETTES: [Palette, string][] = [
  ["signed", "Warm positive, blue negative"],
  ["inferno", "Inferno"],
  ["viridis", "Viridis"],
  ["cividis", "Cividis"],
];

/** As RGBA bytes. */
export function packed(css: string): number {
  const channels = css.startsWith("#")
    ? css.match(/\w\w/g)?.map((hex) => parseInt(hex, 16))
    : css.match(/[\d.]+/g)?.map(Number);
  const [red = 0, green = 0, blue = 0, alpha = 255] = channels ?? [];
  return (red | (green << 8) | (blue << 16) | (alpha << 24)) >>> 0;
}

/** The same colour at another opacity, from 0 to 1. */
export function withOpacity(css: string, opacity: number): string {
  const bytes = [0, 8, 16].map((shift) => (packed(css) >> shift) & 255);
  return `#${[...bytes, Math.round(255 * opacity)].map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

const steps = (colour: (share: number) => string): string[] =>
  Array.from({ length: 64 }, (_, step) => colour(step / 63));
const WARM = steps((share) => `rgb(${190 + 65 * share}, ${20 + 210 * share}, ${10 + 50 * share})`);
const COOL = steps((share) => `rgb(${15 + 75 * share}, ${50 + 195 * share}, ${205 + 50 * share})`);

/** The colours from `start` to `end`, of which the end lies further from 0 unless they differ in sign. */
export function rampOf(palette: Palette, start: number, end: number): string[] {
  // The darkest end would vanish against the brain.
  if (palette !== "signed") return steps((share) => RAMPS[palette](0.2 + 0.8 * share));
  if (start * end >= 0) return start + end < 0 ? COOL : WARM;
  const bySign = (share: number): string | undefined => {
    const value = start + share * (end - start);
    const strength = Math.abs(value) / Math.max(Math.abs(start), Math.abs(end));
    return (value < 0 ? COOL : WARM)[Math.round(63 * strength)];
  };
  return Array.from({ length: 256 }, (_, step) => bySign(step / 255) ?? "");
}
