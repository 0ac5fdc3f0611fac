// The brain and the overlay's colours on one straight grid, as NiiVue is given them.

import type { Point } from "../../engine/types";
import { type Bounds, each, placeOf, stepOf, valueIndex } from "../geometry";
import type { Overlay } from "../overlays";

export interface Lattice {
  /** The centre of the first voxel, in mm. */
  origin: Point;
  stepMm: number;
  dims: Point;
}

/** A texture of more voxels along an axis is refused by some graphics cards. */
const MOST_VOXELS = 256;
/** Without a template, the tested voxels stand in for the brain, in this grey. */
const STAND_IN = 150;

export function latticeOver([low, high]: Bounds, finestMm: number): Lattice {
  const span = each((axis) => high[axis] - low[axis]);
  const stepMm = Math.max(finestMm, Math.max(...span) / MOST_VOXELS);
  return {
    origin: each((axis) => low[axis] + stepMm / 2),
    stepMm,
    dims: each((axis) => Math.ceil(span[axis] / stepMm)),
  };
}

/** Calls `visit` with each voxel of the lattice that lies in the image, and the image's voxel there. */
function walk(lattice: Lattice, { volume }: Overlay, visit: (voxel: number, index: number) => void): void {
  const { origin, stepMm, dims } = lattice;
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const start: Point = [
      origin[0],
      origin[1] + stepMm * (row % dims[1]),
      origin[2] + stepMm * Math.floor(row / dims[1]),
    ];
    const indexAt = valueIndex(volume, start, [stepMm, 0, 0]);
    for (let i = 0; i < dims[0]; i++) {
      const index = indexAt(i);
      if (index >= 0) visit(row * dims[0] + i, index);
    }
  }
}

const sizeOf = ({ dims }: Lattice): number => dims[0] * dims[1] * dims[2];

export function greyVoxels(lattice: Lattice, background: Overlay | undefined, overlay: Overlay): Uint8Array {
  const greys = new Uint8Array(sizeOf(lattice));
  if (background) walk(lattice, background, (voxel, index) => (greys[voxel] = background.colourOf(index) & 255));
  else walk(lattice, overlay, (voxel, index) => (greys[voxel] = overlay.strengthOf(index) ? STAND_IN : 0));
  return greys;
}

/** RGBA bytes of the findings alone. The area that was only tested would hide them. */
export function colouredVoxels(lattice: Lattice, overlay: Overlay): Uint8Array {
  const colours = new Uint32Array(sizeOf(lattice));
  const isFinding = (index: number): boolean => overlay.strengthOf(index) >= 1;
  walk(lattice, overlay, (voxel, index) => (colours[voxel] = isFinding(index) ? overlay.colourOf(index) : 0));
  const { volume } = overlay;
  if (stepOf(volume, 0) >= lattice.stepMm) return new Uint8Array(colours.buffer);
  // A finding that lies between the centres of a coarser lattice must not vanish.
  const { origin, stepMm, dims } = lattice;
  for (let index = 0; index < volume.values.length; index++) {
    if (!isFinding(index)) continue;
    const mm = placeOf(volume, index);
    const [i, j, k] = each((axis) => Math.round((mm[axis] - origin[axis]) / stepMm));
    colours[i + dims[0] * (j + dims[1] * k)] ||= overlay.colourOf(index);
  }
  return new Uint8Array(colours.buffer);
}
