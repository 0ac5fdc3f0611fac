// What the user has chosen for figures. It outlives any one result, so that the figures of a paper match.

import { signal } from "@preact/signals";
import type { Print } from "./tiles";

export type PanelKind = "overlap" | "slices" | "glass" | "rendering" | "subjects";
export type Slicing = "three" | "Sagittal" | "Coronal" | "Axial";

export interface FigureChoices {
  panels: PanelKind[];
  slicing: Slicing;
  /** In mm. Without them, slices are spread through the findings. */
  slices?: number[];
  ground: Print["ground"];
  showsTested: boolean;
  outlinesFindings: boolean;
  widthMm: number;
  dotsPerInch: number;
}

export const figureChoices = signal<FigureChoices>({
  panels: ["slices"],
  slicing: "three",
  ground: "white",
  showsTested: true,
  outlinesFindings: false,
  widthMm: 180,
  dotsPerInch: 300,
});

export function choose(change: Partial<FigureChoices>): void {
  figureChoices.value = { ...figureChoices.value, ...change };
}
