// `<voxsift-slices>`: three slices through a result. A click or the arrow keys move them.

import type { Point, Volume } from "../engine/types";
import { drawLegend } from "../figure/legend";
import { drawCrosshair, drawPane, type Scene } from "../viewer/draw";
import { AXES, boundsOf, each, middle, Pane, placeOfLargest, PLANES, stepOf, withAxis } from "../viewer/geometry";
import { grey, type Overlay, significant } from "../viewer/overlays";
import type { BrainMap, Results, SlicesElement, Summary } from "./types";

const SIDE = 400;
const LEGEND = 64;
/** The build puts it beside the library. */
const TEMPLATE = "icbm2009c.nii.gz";
const KEYS: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowDown: [0, -1, 0],
  ArrowUp: [0, 1, 0],
  PageDown: [0, 0, -1],
  PageUp: [0, 0, 1],
};

function volumeOf({ dimensions, affine, values }: BrainMap, mask?: BrainMap): Volume {
  const matrix = new DOMMatrix([0, 1, 2, 3].flatMap((column) => affine.map((row) => row[column] ?? 0)));
  const rowsOf = (columns: Float64Array): Float64Array =>
    Float64Array.from({ length: 12 }, (_, at) => columns[4 * (at % 4) + (at >> 2)] ?? 0);
  return {
    dims: dimensions,
    affine: rowsOf(matrix.toFloat64Array()),
    inverse: rowsOf(matrix.inverse().toFloat64Array()),
    standard: false,
    values: Float32Array.from(values, (value, index) => (mask && !mask.values[index] ? NaN : value)),
  };
}

/** The folder of the score with this name, or of the first that has a result. An analysis of one score has none. */
function folderOf({ scores }: Summary, name?: string): string {
  if (!scores) return "";
  const finished = scores.filter((score) => !score.error);
  const found = finished.find((score) => name === undefined || score.name === name);
  if (found) return found.folder;
  throw new Error(`The results have no score "${name}". They have: ${finished.map((score) => score.name).join(", ")}.`);
}

export function defineSlices(readMap: (bytes: Uint8Array) => Promise<BrainMap>): void {
  let template: Promise<Overlay | undefined> | undefined;
  const loadTemplate = async (): Promise<Overlay> => {
    const response = await fetch(new URL(TEMPLATE, import.meta.url));
    return grey(volumeOf(await readMap(new Uint8Array(await response.arrayBuffer()))));
  };

  class Slices extends HTMLElement implements SlicesElement {
    readonly #canvas = Object.assign(document.createElement("canvas"), {
      width: 3 * SIDE,
      height: SIDE + LEGEND,
      tabIndex: 0,
      role: "img",
    });
    #scene?: Scene & { overlay: Overlay };
    #at: Point = [0, 0, 0];

    constructor() {
      super();
      Object.assign(this.#canvas.style, { width: "100%", background: "#000" });
      this.attachShadow({ mode: "open" }).append(this.#canvas);
      this.#canvas.addEventListener("click", (event) => this.#point(event));
      this.#canvas.addEventListener("keydown", (event) => this.#step(event));
    }

    async show(results: Results, id?: string, score?: string): Promise<void> {
      const files = await results.files();
      const read = <Value>(path: string): Value => JSON.parse(new TextDecoder().decode(files.get(path))) as Value;
      const folder = folderOf(results.summary, score);
      const summary = read<Summary>(`${folder}summary.json`);
      const correction = summary.corrections.find((entry) => (id ? entry.id === id : entry.significant !== undefined));
      if (!correction) throw new Error(`The results have no correction "${id}".`);
      const [mask, stat, flags] = await Promise.all([
        results.map(`${folder}mask`),
        results.map(`${folder}stat`),
        results.map(`${folder}${correction.id}/significant`),
      ]);
      const title = `${String(summary.statistic)}, where significant by ${correction.title}`;
      const overlay = significant(volumeOf(stat, mask), volumeOf(flags, mask), undefined, title);
      const settings = read<{ input: { atlas?: string } }>(`${folder}analysis.json`);
      // The template would mislead beneath a map that is not known to be in its space.
      const isStandard = settings.input.atlas === "harvard_oxford" || this.hasAttribute("template");
      const background = isStandard ? await (template ??= loadTemplate().catch(() => undefined)) : undefined;
      this.#scene = { overlay, background, opacity: 0.9, projected: false };
      this.#canvas.ariaLabel = correction.answer ?? title;
      this.#moveTo(
        placeOfLargest({
          ...overlay.volume,
          values: overlay.volume.values.map((_, index) => overlay.strengthOf(index)),
        }),
      );
    }

    #panes(): Pane[] {
      if (!this.#scene) return [];
      const bounds = boundsOf((this.#scene.background ?? this.#scene.overlay).volume);
      const scale = SIDE / (1.06 * Math.max(...AXES.map((axis) => bounds[1][axis] - bounds[0][axis])));
      return PLANES.map(
        (plane) =>
          new Pane(plane, [SIDE, SIDE], withAxis(middle(bounds), plane.through, this.#at[plane.through]), scale, false),
      );
    }

    #moveTo(mm: Point): void {
      this.#at = mm;
      const [scene, context] = [this.#scene, this.#canvas.getContext("2d")];
      if (!scene || !context) return;
      context.reset();
      this.#panes().forEach((pane, place) => {
        context.setTransform(1, 0, 0, 1, place * SIDE, 0);
        drawPane(context, pane, scene, 1.4);
        drawCrosshair(context, pane, 1.4, mm);
      });
      context.setTransform(1.5, 0, 0, 1.5, 12, SIDE + 4);
      drawLegend(context, scene.overlay.legend, 2 * SIDE - 16, "#fff");
    }

    #point({ offsetX, offsetY }: MouseEvent): void {
      const scale = this.#canvas.width / this.#canvas.clientWidth;
      const pane = this.#panes()[Math.floor((offsetX * scale) / SIDE)];
      if (pane && offsetY * scale < SIDE) this.#moveTo(pane.toMm((offsetX * scale) % SIDE, offsetY * scale));
    }

    #step(event: KeyboardEvent): void {
      const [steps, volume] = [KEYS[event.key], this.#scene?.overlay.volume];
      if (!steps || !volume) return;
      event.preventDefault();
      this.#moveTo(each((axis) => this.#at[axis] + steps[axis] * stepOf(volume, axis)));
    }
  }

  if (!customElements.get("voxsift-slices")) customElements.define("voxsift-slices", Slices);
}
