// What is drawn, and the part of the world that the panes take in.

import { computed } from "@preact/signals";
import type { Point, Volume } from "../engine/types";
import { ownBackground, template } from "../state/backdrop";
import type { Scene } from "./draw";
import {
  AXES,
  AXIAL,
  type Bounds,
  boundsOf,
  each,
  middle,
  Pane,
  type Plane,
  PLANES,
  snap,
  union,
  withAxis,
} from "./geometry";
import { grey, type Overlay } from "./overlays";
import { layout, opacity, radiological } from "./view";

export const MOSAIC = { columns: 6, rows: 2 };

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
  return { overlay, background, bounds, opacity: opacity.value, projected: layout.value === "projection" };
}

/** All panes of a scene have one scale, at which the largest fits. */
export function paneOf(
  { bounds }: Framed,
  plane: Plane,
  size: [number, number],
  slice: number,
  zoom = 1,
  pan: Point = [0, 0, 0],
): Pane {
  const longest = Math.max(...AXES.map((axis) => bounds[1][axis] - bounds[0][axis]));
  const centre = each((axis) => middle(bounds)[axis] + pan[axis]);
  return new Pane(
    plane,
    size,
    withAxis(centre, plane.through, slice),
    (zoom * Math.min(...size)) / (1.06 * longest),
    radiological.value,
  );
}

/** Evenly spaced axial slices through a volume. */
function mosaicSlices(volume: Volume): number[] {
  const [bounds, count] = [boundsOf(volume), MOSAIC.columns * MOSAIC.rows];
  const height = (index: number): number => bounds[0][2] + ((index + 0.5) / count) * (bounds[1][2] - bounds[0][2]);
  return [
    ...new Set(
      Array.from({ length: count }, (_, index) => snap(volume, withAxis(middle(bounds), 2, height(index)))[2]),
    ),
  ];
}

/** The planes and slices of the current layout. */
export function cuts(scene: Framed, at: Point): [Plane, number][] {
  return layout.value === "mosaic"
    ? mosaicSlices(scene.overlay.volume).map((z) => [AXIAL, z])
    : PLANES.map((plane) => [plane, at[plane.through]]);
}
