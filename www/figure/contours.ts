// Smooth outlines round the labels of a slice.

import { contours } from "d3-contour";
import type { Samples } from "../viewer/draw";

/** A voxel's own share of the smoothed field. As it is over a half, every voxel stays on its side of the line. */
const CENTRAL = 0.55;

function smoothed({ pixels, columns }: Samples, label: number): number[] {
  const steps = [-1, 1, -columns, columns, -columns - 1, -columns + 1, columns - 1, columns + 1];
  const field = new Array<number>(pixels.length).fill(0);
  const add = (index: number, weight: number): void => {
    if (index >= 0 && index < field.length) field[index] = (field[index] ?? 0) + weight;
  };
  pixels.forEach((found, index) => {
    if (found !== label) return;
    add(index, CENTRAL);
    steps.forEach((step) => add(index + step, (1 - CENTRAL) / steps.length));
  });
  return field;
}

/** Joins the middles of a ring's edges by curves, which rounds its corners. */
function trace(path: Path2D, ring: number[][], { left, top, pitch }: Samples): void {
  const corners = ring.slice(1).map(([x = 0, y = 0]) => [left + x * pitch, top + y * pitch] as const);
  const corner = (place: number): readonly [number, number] => corners.at(place % corners.length) ?? [0, 0];
  const after = (place: number): [number, number] => [
    (corner(place)[0] + corner(place + 1)[0]) / 2,
    (corner(place)[1] + corner(place + 1)[1]) / 2,
  ];
  path.moveTo(...after(-1));
  corners.forEach((point, place) => path.quadraticCurveTo(...point, ...after(place)));
}

/** The outline of each label but 0. */
export function outlinesOf(samples: Samples): Path2D {
  const path = new Path2D();
  const tracer = contours().size([samples.columns, samples.pixels.length / samples.columns]);
  for (const label of new Set(samples.pixels)) {
    const rings = label ? tracer.contour(smoothed(samples, label), 0.5).coordinates.flat() : [];
    rings.forEach((ring) => trace(path, ring, samples));
  }
  return path;
}
