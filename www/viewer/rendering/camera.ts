// Where the 3D view is seen from, and what is cut away.

import { signal } from "@preact/signals";
import type { Point } from "../../engine/types";
import type { Axis } from "../geometry";

export type Cut = "none" | "sagittal" | "coronal" | "axial";

export interface Camera {
  /** In degrees: 0 is from behind, 90 from the left, 180 from the front and 270 from the right. */
  azimuth: number;
  elevation: number;
  /** The plane through the crosshair, of which the nearer side is taken away. */
  cut: Cut;
}

export const CUTS: [Cut, string][] = [
  ["sagittal", "Sagittal cut"],
  ["coronal", "Coronal cut"],
  ["axial", "Axial cut"],
  ["none", "Whole brain"],
];

export const AXIS_OF: Record<Exclude<Cut, "none">, Axis> = { sagittal: 0, coronal: 1, axial: 2 };

/** What the user has changed. The rest follows the crosshair. */
export const cameraChoices = signal<Partial<Camera>>({});

/** Unless the user says otherwise, the brain is opened at the crosshair and seen from its side, so a deep finding shows. */
export const cameraFor = ([x]: Point): Camera => ({
  azimuth: x > 0 ? 245 : 115,
  elevation: 15,
  cut: "sagittal",
  ...cameraChoices.value,
});

/** A unit vector from the brain towards the eye. */
export function towardsEye({ azimuth, elevation }: Camera): Point {
  const [around, above] = [(azimuth * Math.PI) / 180, (elevation * Math.PI) / 180];
  return [-Math.sin(around) * Math.cos(above), -Math.cos(around) * Math.cos(above), Math.sin(above)];
}

/** Such as "the left", by the axis along which the eye lies furthest. */
export function sideSeen(camera: Camera): string {
  const [x, y, z] = towardsEye(camera);
  const sides: [number, string][] = [
    [Math.abs(x), x < 0 ? "the left" : "the right"],
    [Math.abs(y), y < 0 ? "behind" : "the front"],
    [Math.abs(z), z < 0 ? "below" : "above"],
  ];
  return sides.reduce((furthest, side) => (side[0] > furthest[0] ? side : furthest))[1];
}
