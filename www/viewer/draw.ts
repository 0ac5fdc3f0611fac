// Draws slices on a canvas. Every image is sampled by world coordinates, so its storage order does not matter.

import type { Point, Volume } from "../engine/types";
import { apply, AXES, type Axis, each, type Pane, type Plane, stepOf } from "./geometry";
import type { Overlay } from "./overlays";

export interface Scene {
  background?: Overlay;
  overlay?: Overlay;
  opacity: number;
  /** Show the strongest voxel along each line of sight. */
  projected: boolean;
  /** A label image whose regions are outlined. */
  atlas?: Volume;
}

let scratch: HTMLCanvasElement | undefined;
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

export interface Samples {
  /** By rows. */
  pixels: Uint32Array<ArrayBuffer>;
  columns: number;
  /** Where the first lies on the pane, and how far apart they are. */
  left: number;
  top: number;
  pitch: number;
}

/** Samples the image `perVoxel` times across each voxel, at most once a pixel. */
function sample(pane: Pane, image: Overlay, perVoxel: number, projected: boolean): Samples {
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
  return { pixels, columns, left, top, pitch };
}

export function paint(
  context: CanvasRenderingContext2D,
  pane: Pane,
  image: Overlay,
  perVoxel: number,
  projected: boolean,
): void {
  const { pixels, columns, left, top, pitch } = sample(pane, image, perVoxel, projected);
  const rows = pixels.length / columns;
  scratch ??= document.createElement("canvas");
  if (scratch.width < columns || scratch.height < rows)
    [scratch.width, scratch.height] = [Math.max(scratch.width, columns), Math.max(scratch.height, rows)];
  const sampled = scratch.getContext("2d", { willReadFrequently: true });
  // Smoothing reads a little beyond the samples, where an earlier picture may lie.
  sampled?.clearRect(0, 0, columns + 2, rows + 2);
  sampled?.putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), columns), 0, 0);
  context.drawImage(scratch, 0, 0, columns, rows, left, top, columns * pitch, rows * pitch);
}

/** The label of each voxel in the pane's slice. */
export function labelsIn(pane: Pane, volume: Volume, labelOf: (index: number) => number): Samples {
  return sample(
    pane,
    { volume, colourOf: labelOf, strengthOf: labelOf, legend: { title: "", swatches: [] } },
    1,
    false,
  );
}

/** Draws a line wherever neighbouring voxels have different labels. */
function outline(
  context: CanvasRenderingContext2D,
  pane: Pane,
  volume: Volume,
  labelOf: (index: number) => number,
  strokeStyle: string,
  lineWidth: number,
): void {
  const { pixels, columns, left, top, pitch } = labelsIn(pane, volume, labelOf);
  context.beginPath();
  pixels.forEach((label, index) => {
    const [x, y] = [left + (index % columns) * pitch, top + Math.floor(index / columns) * pitch];
    const line = (toX: number, toY: number): void => {
      context.moveTo(x, y);
      context.lineTo(toX, toY);
    };
    if (index % columns > 0 && label !== pixels[index - 1]) line(x, y + pitch);
    if (index >= columns && label !== pixels[index - columns]) line(x + pitch, y);
  });
  Object.assign(context, { strokeStyle, lineWidth }).stroke();
}

/** The letters for a pane's left and right. */
export const sidesOf = (plane: Plane, isMirrored: boolean): string =>
  plane.across === 1 ? "PA" : isMirrored ? "RL" : "LR";

function annotate(context: CanvasRenderingContext2D, pane: Pane, unit: number, projected: boolean): void {
  const {
    plane,
    size: [width, height],
  } = pane;
  const sides = sidesOf(plane, pane.scale[0] < 0);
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

/** The images alone, over whatever ground there is. */
export function drawSlice(context: CanvasRenderingContext2D, pane: Pane, scene: Scene, unit: number): void {
  const { background, overlay, atlas, projected } = scene;
  if (background) paint(context, pane, background, 1, false);
  Object.assign(context, { imageSmoothingEnabled: false, globalAlpha: scene.opacity });
  if (overlay) paint(context, pane, overlay, 2, projected);
  context.globalAlpha = 1;
  if (atlas && !projected) outline(context, pane, atlas, (index) => atlas.values[index] || 0, "#202020c0", 0.7 * unit);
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
  drawSlice(context, pane, scene, unit);
  annotate(context, pane, unit, scene.projected);
  context.restore();
}
