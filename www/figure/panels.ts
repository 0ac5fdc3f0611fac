// The panels that a figure can have, each with its part of the caption.

import type { Chart, Point, Volume } from "../engine/types";
import { place } from "../format";
import { svgText } from "../plot/Plot";
import { type Plane, PLANES } from "../viewer/geometry";
import { type Legend, type Overlay, styled } from "../viewer/overlays";
import { cameraFor, sideSeen } from "../viewer/rendering/camera";
import { render } from "../viewer/rendering/render";
import { type Framed, sceneOf, slicesThrough } from "../viewer/scene";
import { radiological } from "../viewer/view";
import type { FigureChoices, PanelKind } from "./choices";
import { type FigurePanel, letterOf } from "./draw";
import { glassTile, inkOf, pictureTile, type Print, sliceTile, threeCuts } from "./tiles";

/** All that the panels are drawn from. */
export interface Material {
  /** The map, in the colours that were chosen. */
  overlay: Overlay;
  /** What the caption says of the map, if not its title. */
  description?: string;
  at: Point;
  overlap?: Overlay;
  /** The subjects' values at `at`. */
  chart?: Chart;
  /** Given only if the map lies in its space. */
  template?: Volume;
}

/** A figure narrower than this is one column of a journal, and has no room for panels side by side. */
const TWO_COLUMNS_MM = 120;
/** Finer than this, a rendering shows nothing more of 1 mm voxels. */
const MOST_RENDERED_PIXELS = 1200;

export const PANELS: [PanelKind, string][] = [
  ["overlap", "Lesion overlap"],
  ["slices", "Slices"],
  ["glass", "Glass brain"],
  ["rendering", "3D"],
  ["subjects", "Subjects"],
];

export function isPossible(kind: PanelKind, { overlap, chart, template }: Material): boolean {
  return { overlap, glass: template, subjects: chart, slices: true, rendering: true }[kind] !== undefined;
}

/** The chosen panels that can be drawn, in their order. */
export const kindsOf = (material: Material, { panels }: FigureChoices): PanelKind[] =>
  PANELS.map(([kind]) => kind).filter((kind) => panels.includes(kind) && isPossible(kind, material));

export function cutsOf({ overlay, at }: Material, { slicing, slices }: FigureChoices): [Plane, number][] {
  const plane = PLANES.find(({ name }) => name === slicing);
  return plane ? (slices ?? slicesThrough(overlay, plane, 6)).map((mm) => [plane, mm]) : threeCuts(at);
}

const sliced = (overlay: Overlay): Framed => ({ ...sceneOf(overlay), projected: false });
/** The caption has the title and the caveat. */
const barOf = ({ legend }: Overlay): Legend => ({ ...legend, title: "", caveat: undefined });

async function imageOf(chart: Chart, print: Print): Promise<HTMLImageElement> {
  const svg = svgText(chart).replace("<svg", `<svg color="${inkOf(print)}" width="${print.width}"`);
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  return image;
}

async function panelOf(
  kind: PanelKind,
  material: Material,
  choices: FigureChoices,
  print: Print,
): Promise<FigurePanel> {
  const { overlay, at, overlap, chart, template } = material;
  const isHalf = choices.widthMm >= TWO_COLUMNS_MM;
  const slicesOf = (map: Overlay, isOutlined: boolean): FigurePanel => ({
    tiles: cutsOf(material, choices).map((cut) => sliceTile(sliced(map), cut, isOutlined)),
    legend: barOf(map),
  });
  switch (kind) {
    case "overlap":
      return slicesOf(styled(overlap ?? overlay, { palette: "inferno" }), false);
    case "slices":
      return slicesOf(overlay, choices.outlinesFindings);
    case "glass":
      return {
        tiles: PLANES.flatMap((plane) => (template ? glassTile(sliced(overlay), template, plane) : [])),
        legend: barOf(overlay),
      };
    case "rendering": {
      const width = Math.min(MOST_RENDERED_PIXELS, Math.round(print.width / (isHalf ? 2 : 1)));
      const size: [number, number] = [width, Math.round(0.66 * width)];
      const picture = await render({ scene: sliced(overlay), camera: cameraFor(at), at, size, ground: print.ground });
      // A rendering leaves out the area that was only tested.
      const legend = overlay.grading ? { ...barOf(overlay), swatches: [] } : barOf(overlay);
      return { tiles: picture ? [pictureTile(picture)] : [], legend, isHalf };
    }
    case "subjects":
      return { tiles: chart ? [pictureTile(await imageOf(chart, print))] : [], isHalf };
  }
}

/** A colour bar is printed once, beneath the first panel that uses it. */
export async function panelsOf(material: Material, choices: FigureChoices, print: Print): Promise<FigurePanel[]> {
  const kinds = kindsOf(material, choices);
  const panels = await Promise.all(kinds.map((kind) => panelOf(kind, material, choices, print)));
  const firstOfMap = kinds.findIndex((kind) => kind !== "overlap");
  return panels.map((panel, index) =>
    index > firstOfMap && firstOfMap >= 0 ? { ...panel, legend: undefined } : panel,
  );
}

function describe(
  kind: PanelKind,
  { overlay, description, at, overlap, chart }: Material,
  isFirstOfMap: boolean,
): string {
  const map = isFirstOfMap ? (description ?? overlay.legend.title) : "The same map";
  const position = `(${place(at)}) mm`.replaceAll("-", "−");
  const camera = cameraFor(at);
  switch (kind) {
    case "overlap":
      return `${overlap?.legend.title}.`;
    case "slices":
      return `${map}.`;
    case "glass":
      return `${map}, in a glass brain that shows the strongest value along each line of sight.`;
    case "rendering":
      return `${map}, seen from ${sideSeen(camera)}${camera.cut === "none" ? "" : `, with the brain cut away in the ${camera.cut} plane through ${position}`}.`;
    case "subjects":
      return `Each subject's ${chart?.y_label} at ${position}, unadjusted. The voxel was chosen after the test, so the plot overstates the effect.`;
  }
}

export function captionOf(opening: string, material: Material, choices: FigureChoices): string {
  const kinds = kindsOf(material, choices);
  const firstOfMap = kinds.findIndex((kind) => kind !== "overlap");
  const parts = kinds.map((kind, index) => {
    const text = describe(kind, material, index === firstOfMap);
    return kinds.length > 1 ? `(${letterOf(index)}) ${text}` : text;
  });
  const sides = `The left hemisphere is on the ${radiological.value ? "right" : "left"} of axial and coronal views.`;
  return [opening, ...parts, material.overlay.legend.caveat, sides].filter(Boolean).join(" ");
}
