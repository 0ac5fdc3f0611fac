// What is drawn, and the part of the world that the panes take in.

import { computed } from "@preact/signals";
import type { Point, Volume } from "../engine/types";
import { atlas, ownBackground, template } from "../state/backdrop";
import type { Scene } from "./draw";
import {
  AXIAL,
  type Axis,
  type Bounds,
  boundsOf,
  each,
  middle,
  Pane,
  type Plane,
  placeOf,
  PLANES,
  snap,
  union,
  withAxis,
} from "./geometry";
import { grey, type Overlay } from "./overlays";
import { atlasOutlines, layout, opacity, radiological } from "./view";

const MOSAIC_SLICES = 12;
const MARGIN = 1.08;

const greyTemplate = computed(() => template.value && grey(template.value));
const greyOwn = computed(() => ownBackground.value && grey(ownBackground.value));

export interface Framed extends Scene {
  overlay: Overlay;
  bounds: Bounds;
}

/** The template is left out beneath a map that is not in standard space, where it would mislead. */
export function sceneOf(overlay: Overlay): Framed {
  const background = greyOwn.value ?? (overlay.volume.standard ? greyTemplate.value : undefined);
  const bounds = background ? union(boundsOf(background.volume), boundsOf(overlay.volume)) : boundsOf(overlay.volume);
  const outlined = atlasOutlines.value ? atlas.value : undefined;
  return {
    overlay,
    background,
    bounds,
    opacity: opacity.value,
    projected: layout.value === "projection",
    atlas: outlined,
  };
}

/** Without zoom, the plane just fits in the pane. */
export function paneOf(
  { bounds }: Framed,
  plane: Plane,
  size: [number, number],
  slice: number,
  zoom = 1,
  pan: Point = [0, 0, 0],
): Pane {
  const span = (axis: Axis): number => MARGIN * (bounds[1][axis] - bounds[0][axis]);
  const pixelsPerMm = Math.min(size[0] / span(plane.across), size[1] / span(plane.up));
  const centre = each((axis) => middle(bounds)[axis] + pan[axis]);
  return new Pane(plane, size, withAxis(centre, plane.through, slice), zoom * pixelsPerMm, radiological.value);
}

function evenly(volume: Volume, plane: Plane, [low, high]: [number, number], count: number): number[] {
  const slice = (index: number): number => {
    const mm = withAxis(middle(boundsOf(volume)), plane.through, low + ((index + 0.5) / count) * (high - low));
    return snap(volume, mm)[plane.through];
  };
  return [...new Set(Array.from({ length: count }, (_, index) => slice(index)))];
}

const spanOf = (volume: Volume, { through }: Plane): [number, number] => [
  boundsOf(volume)[0][through],
  boundsOf(volume)[1][through],
];

/** Evenly spaced slices through an overlay's findings, or through all of it if it has none. */
export function slicesThrough({ volume, strengthOf }: Overlay, plane: Plane, count: number): number[] {
  let [low, high] = [Infinity, -Infinity];
  for (let index = 0; index < volume.values.length; index++) {
    if (strengthOf(index) < 1) continue;
    const mm = placeOf(volume, index)[plane.through];
    [low, high] = [Math.min(low, mm), Math.max(high, mm)];
  }
  return evenly(volume, plane, low < high ? [low, high] : spanOf(volume, plane), count);
}

/** The planes and slices of the current layout. */
export function cuts(scene: Framed, at: Point): [Plane, number][] {
  return layout.value === "mosaic"
    ? evenly(scene.overlay.volume, AXIAL, spanOf(scene.overlay.volume, AXIAL), MOSAIC_SLICES).map((z) => [AXIAL, z])
    : PLANES.map((plane) => [plane, at[plane.through]]);
}
