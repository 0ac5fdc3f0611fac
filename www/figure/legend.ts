// A legend on a canvas, broken into lines that fit.

import type { Legend } from "../viewer/overlays";

const LINE = 18;
const GAP = 6;

/** Something that is not broken: colours between two texts. */
interface Piece {
  before?: string;
  colours?: string[];
  after: string;
}

/** The title and any caveat come word by word, each on lines of its own. */
function piecesOf({ title, symbol, caveat, ramp, swatches }: Legend): Piece[][] {
  const words = (text = ""): Piece[] => (text.match(/\S+/g) ?? []).map((word) => ({ after: word }));
  const key: Piece[] = swatches.map(([colour, after]) => ({ colours: [colour], after }));
  const before = symbol && !title ? `${symbol}   ${ramp?.low}` : ramp?.low;
  const typeset = (number = ""): string => number.replace(/(^|\s)-/, "$1−");
  if (ramp) key.unshift({ before: typeset(before), colours: ramp.colours, after: typeset(ramp.high) });
  return [words(title), key, words(caveat)].filter((pieces) => pieces.length > 0);
}

/** Draws from the context's origin, in units in which its text is 12 high, and gives the height taken. */
export function drawLegend(context: CanvasRenderingContext2D, legend: Legend, width: number, ink: string): number {
  Object.assign(context, { font: "12px system-ui, sans-serif", textBaseline: "middle", textAlign: "left" });
  const widthOf = (text?: string): number => (text ? context.measureText(text).width : 0);
  let y = LINE / 2;
  for (const pieces of piecesOf(legend)) {
    let x = 0;
    for (const { before, colours = [], after } of pieces) {
      const bar = colours.length > 1 ? Math.min(120, width / 6) : 12 * colours.length;
      const barAt = before ? widthOf(before) + GAP : 0;
      const afterAt = bar ? barAt + bar + GAP : 0;
      if (x > 0 && x + afterAt + widthOf(after) > width) [x, y] = [0, y + LINE];
      // A faint colour is seen over the brain's grey, so it is shown over grey.
      context.fillStyle = "#bbb";
      context.fillRect(x + barAt, y - 6, bar, 12);
      const gradient = context.createLinearGradient(x + barAt, 0, x + barAt + bar, 0);
      colours.forEach((colour, step) => gradient.addColorStop(step / (colours.length - 1 || 1), colour));
      context.fillStyle = gradient;
      context.fillRect(x + barAt, y - 6, bar, 12);
      context.fillStyle = ink;
      context.fillText(before ?? "", x, y);
      context.fillText(after, x + afterAt, y, width - afterAt);
      x += afterAt + widthOf(after) + (bar ? 3 * GAP : widthOf(" "));
    }
    y += LINE;
  }
  return y - LINE / 2;
}
