// The single pictures that a figure is made of.

import type { Point, Volume } from "../engine/types";
import { drawSlice, labelsIn, paint, sidesOf } from "../viewer/draw";
import { type Axis, each, middle, Pane, type Plane, PLANES, withAxis } from "../viewer/geometry";
import type { Framed } from "../viewer/scene";
import { radiological } from "../viewer/view";
import { outlinesOf } from "./contours";
import { CENTRE, FIELD_MM, glass } from "./glass";

export interface Print {
  ground: "black" | "white";
  /** In pixels. */
  width: number;
  /** The height of the text, in pixels. */
  text: number;
}

export interface Tile {
  /** Its width and its height, in a unit that the tiles of one panel share. */
  extent: [number, number];
  /** The letters for its left and its right. */
  sides?: string;
  label?: string;
  draw: (context: CanvasRenderingContext2D, size: [number, number], print: Print) => void;
}

export const inkOf = ({ ground }: Print): string => (ground === "black" ? "#fff" : "#000");

export const threeCuts = (at: Point): [Plane, number][] => PLANES.map((plane) => [plane, at[plane.through]]);

const along = (axis: Axis, sign: number): Point => each((other) => (other === axis ? sign : 0));
const paneFor = (plane: Plane, size: [number, number], centre: Point, mm: number): Pane =>
  new Pane(plane, size, centre, size[0] / mm, radiological.value);

export function sliceTile(scene: Framed, [plane, slice]: [Plane, number], outlinesFindings = false): Tile {
  const { bounds, overlay, atlas, projected } = scene;
  const span = (axis: Axis): number => 1.04 * (bounds[1][axis] - bounds[0][axis]);
  const draw: Tile["draw"] = (context, size, print) => {
    const pane = paneFor(plane, size, withAxis(middle(bounds), plane.through, slice), span(plane.across));
    const outline = (volume: Volume, labelOf: (index: number) => number, strokeStyle: string, width: number): void =>
      Object.assign(context, { strokeStyle, lineWidth: width * print.text }).stroke(
        outlinesOf(labelsIn(pane, volume, labelOf)),
      );
    context.imageSmoothingQuality = "high";
    drawSlice(context, pane, { ...scene, atlas: undefined }, print.text / 16);
    if (atlas && !projected) outline(atlas, (index) => atlas.values[index] || 0, "#202020c0", 0.04);
    if (outlinesFindings)
      outline(overlay.volume, (index) => Number(overlay.strengthOf(index) >= 1), inkOf(print), 0.08);
  };
  const position = `${"xyz".charAt(plane.through)} = ${Math.round(slice * 10) / 10}`.replace("-", "−");
  const sides = sidesOf(plane, radiological.value);
  return { extent: [span(plane.across), span(plane.up)], sides, label: projected ? "projection" : position, draw };
}

const BRAIN_MM: Point = [156, 190, 162];

export function glassTile({ overlay }: Framed, template: Volume, plane: Plane): Tile {
  const extent: Tile["extent"] = [BRAIN_MM[plane.across], BRAIN_MM[plane.up]];
  const draw: Tile["draw"] = (context, size, print) => {
    const pane = paneFor(plane, size, CENTRE, extent[0]);
    const forward = along(plane.through, plane.through === 2 ? -1 : 1);
    const viewpoint = { right: along(plane.across, Math.sign(pane.scale[0])), up: along(plane.up, 1), forward };
    context.imageSmoothingEnabled = false;
    paint(context, pane, overlay, 2, true);
    const lines = glass(template, viewpoint, print.ground === "black" ? 255 : 0);
    const side = (size[0] * FIELD_MM) / extent[0];
    Object.assign(context, { imageSmoothingEnabled: true, imageSmoothingQuality: "high" });
    context.drawImage(lines, (size[0] - side) / 2, (size[1] - side) / 2, side, side);
  };
  return { extent, sides: sidesOf(plane, radiological.value), draw };
}

/** A picture that has been drawn already. */
export const pictureTile = (picture: HTMLCanvasElement | HTMLImageElement): Tile => ({
  extent: [picture.width, picture.height],
  draw: (context, size) => context.drawImage(picture, 0, 0, ...size),
});
