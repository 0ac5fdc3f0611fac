// How the user has set the viewer. It outlives any one result.

import { signal } from "@preact/signals";
import type { Point } from "../engine/types";
import type { Palette } from "./colours";

export type Layout = "slices" | "mosaic" | "projection";

export const cursor = signal<Point>([0, 0, 0]);
export const layout = signal<Layout>("slices");
export const palette = signal<Palette>("signed");
export const opacity = signal(0.9);
/** Whether the subject's left is drawn on the right. */
export const radiological = signal(false);
export const zoom = signal(1);
/** How far the view has been moved from the middle, in mm. */
export const pan = signal<Point>([0, 0, 0]);
export const atlasOutlines = signal(false);
/** Whether the viewer has a pane in 3D. NiiVue is fetched only once that is asked for. */
export const showsRendering = signal(false);
/** Smaller clusters are left out of the tables, in voxels. */
export const leastClusterSize = signal(1);
