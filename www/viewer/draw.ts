// Draws slices on a canvas. Every image is sampled by world coordinates, so its storage order does not matter.

import type { Point } from "../engine/types";
import { apply, AXES, type Axis, each, type Pane, stepOf } from "./geometry";
import type { Overlay } from "./overlays";

export interface Scene {
  background?: Overlay;
  overlay?: Overlay;
  opacity: number;
  /** Show the strongest voxel along each line of sight. */
  projected: boolean;
}

const scratch = document.createElement("canvas");
const projections = new WeakMap<Overlay, Map<Axis, Int32Array>>();

/** The stored axis that runs most nearly along a world axis. */
function storedAxis({ volume: { inverse } }: Overlay, world: Axis): Axis {
  return AXES.reduce((best, axis) =>
    Math.abs(inverse[4 * axis + world] ?? 0) > Math.abs(inverse[4 * best + world] ?? 0) ? axis : best,
  );
}

/** For each line of voxels along `axis`, numbered as if that axis were one voxel long, the strongest one. */
function projection(overlay: Overlay, axis: Axis): Int32Array {
  const made = projections.get(overlay) ?? new Map<Axis, Int32Array>();
  projections.set(overlay, made);
  const known = made.get(axis);
  if (known) return known;
  const { dims, values } = overlay.volume;
  const stride = [1, dims[0], dims[0] * dims[1]][axis] ?? 1;
  const best = new Int32Array(values.length / dims[axis]).map((_, line) => {
    const first = (line % stride) + Math.floor(line / stride) * stride * dims[axis];
    let [strongest, strength] = [first, 0];
    for (let step = 0, index = first; step < dims[axis]; step++, index += stride) {
      const here = overlay.strengthOf(index);
      if (here > strength) [strongest, strength] = [index, here];
    }
    return strongest;
  });
  made.set(axis, best);
  return best;
}

/** Samples the image `perVoxel` times across each voxel, at most once a pixel, and stretches that over the pane. */
function paint(
  context: CanvasRenderingContext2D,
  pane: Pane,
  image: Overlay,
  perVoxel: number,
  projected: boolean,
): void {
  const { dims, inverse } = image.volume;
  const voxelPixels =
    Math.min(stepOf(image.volume, pane.plane.across), stepOf(image.volume, pane.plane.up)) * pane.scale[1];
  const pitch = Math.max(1, voxelPixels / perVoxel);
  // Samples are laid out from a voxel's corner, so that they fall in step with the voxels.
  const [left, top] = pane
    .toPixel(apply(image.volume.affine, [-0.5, -0.5, -0.5]))
    .map((edge) => edge - Math.ceil(edge / pitch) * pitch) as [number, number];
  const [columns, rows] = [Math.ceil((pane.size[0] - left) / pitch), Math.ceil((pane.size[1] - top) / pitch)];
  const voxelOf = (column: number, row: number): Point =>
    apply(inverse, pane.toMm(left + (column + 0.5) * pitch, top + (row + 0.5) * pitch));
  const flat = projected ? storedAxis(image, pane.plane.through) : undefined;
  const lines = flat === undefined ? undefined : projection(image, flat);
  const [nx, ny, nz] = each((axis) => (axis === flat ? 1 : dims[axis]));
  const [di, dj, dk] = each((axis) => (axis === flat ? 0 : voxelOf(1, 0)[axis] - voxelOf(0, 0)[axis]));
  const pixels = new Uint32Array(columns * rows);
  for (let row = 0; row < rows; row++) {
    const start = voxelOf(0, row);
    let i = flat === 0 ? 0 : start[0] + 0.5;
    let j = flat === 1 ? 0 : start[1] + 0.5;
    let k = flat === 2 ? 0 : start[2] + 0.5;
    for (let column = 0; column < columns; column++, i += di, j += dj, k += dk) {
      if (i < 0 || j < 0 || k < 0 || i >= nx || j >= ny || k >= nz) continue;
      const index = (i | 0) + nx * ((j | 0) + ny * (k | 0));
      pixels[row * columns + column] = image.colourOf(lines?.[index] ?? index);
    }
  }
  if (scratch.width < columns || scratch.height < rows)
    [scratch.width, scratch.height] = [Math.max(scratch.width, columns), Math.max(scratch.height, rows)];
  scratch
    .getContext("2d", { willReadFrequently: true })
    ?.putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), columns), 0, 0);
  context.drawImage(scratch, 0, 0, columns, rows, left, top, columns * pitch, rows * pitch);
}

function annotate(context: CanvasRenderingContext2D, pane: Pane, unit: number, projected: boolean): void {
  const {
    plane,
    size: [width, height],
  } = pane;
  const sides = plane.across === 1 ? "PA" : pane.scale[0] > 0 ? "LR" : "RL";
  Object.assign(context, {
    font: `600 ${13 * unit}px system-ui, sans-serif`,
    fillStyle: "#fff",
    textBaseline: "top",
    textAlign: "left",
  });
  context.fillText(sides.charAt(0), 10 * unit, 6 * unit);
  context.textAlign = "right";
  context.fillText(sides.charAt(1), width - 10 * unit, 6 * unit);
  Object.assign(context, { font: `${12 * unit}px system-ui, sans-serif`, textBaseline: "bottom", textAlign: "left" });
  const caption = projected
    ? "projection"
    : `${"xyz".charAt(plane.through)} = ${Math.round(pane.centre[plane.through] * 10) / 10}`;
  context.fillText(caption, 6 * unit, height - 5 * unit);
}

export function drawCrosshair(context: CanvasRenderingContext2D, pane: Pane, unit: number, at: Point): void {
  const [[width, height], [x, y], gap] = [pane.size, pane.toPixel(at), 6 * unit];
  Object.assign(context, { strokeStyle: "#5fe0ffaa", lineWidth: unit });
  context.stroke(new Path2D(`M0 ${y}H${x - gap}M${x + gap} ${y}H${width}M${x} 0V${y - gap}M${x} ${y + gap}V${height}`));
}

/** Draws a pane at the context's origin. `unit` is the size of a CSS pixel, for lines and text. */
export function drawPane(context: CanvasRenderingContext2D, pane: Pane, scene: Scene, unit: number): void {
  const [width, height] = pane.size;
  context.save();
  context.beginPath();
  context.rect(0, 0, width, height);
  context.clip();
  context.fillStyle = "#000";
  context.fillRect(0, 0, width, height);
  if (scene.background) paint(context, pane, scene.background, 1, false);
  Object.assign(context, { imageSmoothingEnabled: false, globalAlpha: scene.opacity });
  if (scene.overlay) paint(context, pane, scene.overlay, 2, scene.projected);
  context.globalAlpha = 1;
  annotate(context, pane, unit, scene.projected);
  context.restore();
}
