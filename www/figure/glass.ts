// The lines of a glass brain, from the template's surface as rays meet it.

import type { Point, Volume } from "../engine/types";
import { apply, each } from "../viewer/geometry";

/** Unit vectors in mm. `forward` leads away from the eye. */
export interface Viewpoint {
  right: Point;
  up: Point;
  forward: Point;
}

/** The square that is drawn is centred here, and is this wide. */
export const CENTRE: Point = [0, -17, 5];
export const FIELD_MM = 196;
const PIXELS = 440;
/** The template's value between fluid and grey matter. */
const BRAIN = 50;

function placeOn({ right, up, forward }: Viewpoint, pixel: number, depth: number): Point {
  const x = (((pixel % PIXELS) + 0.5) / PIXELS - 0.5) * FIELD_MM;
  const y = (0.5 - (Math.floor(pixel / PIXELS) + 0.5) / PIXELS) * FIELD_MM;
  return each((axis) => CENTRE[axis] + x * right[axis] + y * up[axis] + (depth - FIELD_MM / 2) * forward[axis]);
}

/** Trilinear, at a place given in voxels. */
function interpolated({ dims: [nx, ny, nz], values }: Volume, x: number, y: number, z: number): number {
  if (x < 0 || y < 0 || z < 0 || x >= nx - 1 || y >= ny - 1 || z >= nz - 1) return 0;
  const first = (x | 0) + nx * ((y | 0) + ny * (z | 0));
  const alongX = (at: number): number => (values[at] ?? 0) * (1 - (x % 1)) + (values[at + 1] ?? 0) * (x % 1);
  const alongY = (at: number): number => alongX(at) * (1 - (y % 1)) + alongX(at + nx) * (y % 1);
  return alongY(first) * (1 - (z % 1)) + alongY(first + nx * ny) * (z % 1);
}

/** How far a ray goes before it meets the brain, or NaN. */
function cast(template: Volume, [x, y, z]: Point, [dx, dy, dz]: Point): number {
  const {
    dims: [nx, ny, nz],
    values,
  } = template;
  const at = (depth: number): number => interpolated(template, x + depth * dx, y + depth * dy, z + depth * dz);
  for (let depth = 0, i = x, j = y, k = z; depth < FIELD_MM; depth++, i += dx, j += dy, k += dz) {
    const isEmpty =
      i < 0 || j < 0 || k < 0 || i >= nx || j >= ny || k >= nz || !values[(i | 0) + nx * ((j | 0) + ny * (k | 0))];
    if (isEmpty || at(depth) < BRAIN) continue;
    return depth - Math.min(1, (at(depth) - BRAIN) / (at(depth) - at(depth - 1) || 1));
  }
  return NaN;
}

const KEPT = 6;
const depthMaps = new Map<string, Float32Array>();

function depthsOf(template: Volume, viewpoint: Viewpoint): Float32Array {
  const voxelOf = (pixel: number, depth: number): Point => apply(template.inverse, placeOn(viewpoint, pixel, depth));
  const step = each((axis) => voxelOf(0, 1)[axis] - voxelOf(0, 0)[axis]);
  const key = JSON.stringify(viewpoint);
  const depths =
    depthMaps.get(key) ??
    Float32Array.from({ length: PIXELS ** 2 }, (_, pixel) => cast(template, voxelOf(pixel, 0), step));
  depthMaps.set(key, depths);
  [...depthMaps.keys()].slice(0, -KEPT).forEach((oldest) => depthMaps.delete(oldest));
  return depths;
}

/** How much deeper a pixel lies than those `reach` pixels round it, which is large in a sulcus. NaN near the edge. */
function hollowness(depths: Float32Array, pixel: number, reach: number): number {
  const around = [-1, 1, -PIXELS, PIXELS].reduce((sum, step) => sum + (depths[pixel + reach * step] ?? NaN), 0);
  return (depths[pixel] ?? NaN) - around / 4;
}

function canvasOf(colourOf: (pixel: number) => number[]): HTMLCanvasElement {
  const image = new ImageData(PIXELS, PIXELS);
  for (let pixel = 0; pixel < PIXELS ** 2; pixel++) image.data.set(colourOf(pixel), 4 * pixel);
  const canvas = Object.assign(document.createElement("canvas"), { width: PIXELS, height: PIXELS });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** The brain's outline and its deepest folds, in lines of the grey `ink`, with nothing between them. */
export function glass(template: Volume, viewpoint: Viewpoint, ink: number): HTMLCanvasElement {
  const depths = depthsOf(template, viewpoint);
  return canvasOf((pixel) => {
    if (Number.isNaN(depths[pixel])) return [];
    const hollow = hollowness(depths, pixel, 2);
    return [ink, ink, ink, Number.isNaN(hollow) ? 255 : Math.min(150, Math.max(0, 110 * (hollow - 0.25)))];
  });
}
