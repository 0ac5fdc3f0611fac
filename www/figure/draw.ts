// Lays out a figure for print: lettered panels, each with its tiles in rows and its colour bar beneath.

import type { Plane } from "../viewer/geometry";
import type { Legend } from "../viewer/overlays";
import type { Framed } from "../viewer/scene";
import { drawLegend } from "./legend";
import { inkOf, type Print, sliceTile, type Tile } from "./tiles";

export interface FigurePanel {
  tiles: Tile[];
  legend?: Legend;
  /** Whether it takes half of the width, and so may stand beside another. */
  isHalf?: boolean;
}

const MOST_COLUMNS = 6;
/** The band for labels beneath the tiles, and the margin of a panel, in heights of the text. */
const [BAND, MARGIN] = [1.3, 0.4];
/** Legends are drawn in units in which their text is this high. */
const LEGEND_TEXT = 12;

export const letterOf = (place: number): string => String.fromCharCode(65 + place);

/** Draws a tile in the middle of a row that is `height` high, with its labels along the row's foot. */
function drawTile(context: CanvasRenderingContext2D, tile: Tile, scale: number, height: number, print: Print): void {
  const size: [number, number] = [tile.extent[0] * scale, tile.extent[1] * scale];
  const band = BAND * print.text;
  context.save();
  context.translate(0, (height - (tile.sides ? band : 0) - size[1]) / 2);
  context.clip(new Path2D(`M0 0H${size[0]}V${size[1]}H0z`));
  tile.draw(context, size, print);
  context.restore();
  const font = `${print.text}px system-ui, sans-serif`;
  Object.assign(context, { font, fillStyle: inkOf(print), textBaseline: "middle", textAlign: "center" });
  context.fillText(tile.sides?.charAt(0) ?? "", 0.1 * size[0], height - band / 2);
  context.fillText(tile.sides?.charAt(1) ?? "", 0.9 * size[0], height - band / 2);
  context.fillText(tile.label ?? "", size[0] / 2, height - band / 2);
}

/** Draws a panel from the context's origin, and gives its height. With `isMeasuring`, the tiles are left out. */
function drawPanel(
  context: CanvasRenderingContext2D,
  { tiles, legend }: FigurePanel,
  print: Print,
  isMeasuring: boolean,
): number {
  const rows = Math.ceil(tiles.length / MOST_COLUMNS);
  const columns = Math.ceil(tiles.length / rows);
  const scale = print.width / tiles.slice(0, columns).reduce((sum, tile) => sum + tile.extent[0], 0);
  const bands = tiles.some(({ sides, label }) => sides ?? label) ? BAND * print.text : 0;
  const rowHeight = scale * Math.max(...tiles.map((tile) => tile.extent[1])) + bands;
  let left = 0;
  for (const [index, tile] of isMeasuring ? [] : tiles.entries()) {
    if (index % columns === 0) left = 0;
    context.save();
    context.translate(left, Math.floor(index / columns) * rowHeight);
    drawTile(context, tile, scale, rowHeight, print);
    context.restore();
    left += tile.extent[0] * scale;
  }
  if (!legend) return rows * rowHeight;
  const unit = print.text / LEGEND_TEXT;
  context.save();
  context.transform(unit, 0, 0, unit, 0, rows * rowHeight);
  const legendHeight = unit * drawLegend(context, legend, print.width / unit, inkOf(print));
  context.restore();
  return rows * rowHeight + legendHeight;
}

/** Draws every panel, and gives the figure's height. */
function drawPanels(
  context: CanvasRenderingContext2D,
  panels: FigurePanel[],
  print: Print,
  isMeasuring: boolean,
): number {
  const margin = MARGIN * print.text;
  let [left, top, bottom] = [0, 0, 0];
  for (const [place, panel] of panels.entries()) {
    const width = panel.isHalf ? print.width / 2 : print.width;
    if (left + width > print.width) [left, top] = [0, bottom];
    context.setTransform(1, 0, 0, 1, left + margin, top + margin);
    const height = drawPanel(context, panel, { ...print, width: width - 2 * margin }, isMeasuring);
    const font = `bold ${1.35 * print.text}px system-ui, sans-serif`;
    Object.assign(context, { font, fillStyle: inkOf(print), textBaseline: "top", textAlign: "left" });
    if (panels.length > 1) context.fillText(letterOf(place), 0, 0);
    left += width;
    bottom = Math.max(bottom, top + height + 2 * margin);
  }
  return bottom;
}

export function drawFigure(panels: FigurePanel[], print: Print): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: print.width, height: 1 });
  const context = canvas.getContext("2d");
  if (!context) return canvas;
  // Setting the height clears what the measuring drew.
  canvas.height = Math.max(1, Math.ceil(drawPanels(context, panels, print, true)));
  context.fillStyle = print.ground;
  context.fillRect(0, 0, print.width, canvas.height);
  drawPanels(context, panels, print, false);
  return canvas;
}

/** Slices with their whole legend, for a picture that has no caption. */
export const drawSlices = (scene: Framed, cuts: [Plane, number][], print: Print): HTMLCanvasElement =>
  drawFigure([{ tiles: cuts.map((cut) => sliceTile(scene, cut)), legend: scene.overlay.legend }], print);
