// The figure editor: what is drawn, in which colours, and at what size.

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Point } from "../engine/types";
import { Check, NumberField, type Options, Select, Slider, TextField } from "../widgets/fields";
import { count, figure as rounded, numbersIn } from "../format";
import { Help } from "../manual/Help";
import { fileName } from "../save";
import { atlas, template } from "../state/backdrop";
import { report } from "../state/problem";
import { PALETTES } from "../viewer/colours";
import { PLANES } from "../viewer/geometry";
import { type Overlay, styled } from "../viewer/overlays";
import { sceneOf, slicesThrough } from "../viewer/scene";
import { atlasOutlines, cursor, palette } from "../viewer/view";
import { type Content, drawFigure, type Figure, threeCuts } from "./draw";
import { savePng } from "./png";

type View = "three" | "Sagittal" | "Coronal" | "Axial" | "glass" | "rendered";

const SLICED: Options<View> = [
  ["three", "Three slices at the crosshair"],
  ["Axial", "Axial slices"],
  ["Coronal", "Coronal slices"],
  ["Sagittal", "Sagittal slices"],
];
const OF_THE_TEMPLATE: Options<View> = [
  ["glass", "Glass brain"],
  ["rendered", "Rendered surface"],
];
const GROUNDS: Options<Figure["ground"]> = [
  ["white", "White"],
  ["black", "Black"],
];
const MOST_SLICES = 36;
const PREVIEW_WIDTH = 1400;
const TEXT_POINTS = 7.5;
const MM_PER_INCH = 25.4;

interface Choices {
  view: View;
  slices?: number[];
  turn: number;
  ground: Figure["ground"];
  showsTested: boolean;
  outlinesFindings: boolean;
  widthMm: number;
  dotsPerInch: number;
}

/** They outlive any one result, so that the figures of a paper match. */
const choices = signal<Choices>({
  view: "three",
  turn: 0,
  ground: "white",
  showsTested: true,
  outlinesFindings: false,
  widthMm: 180,
  dotsPerInch: 300,
});

const choose = (change: Partial<Choices>): void => void (choices.value = { ...choices.value, ...change });
const within = (value: number | undefined, low: number, high: number): number =>
  Math.min(high, Math.max(low, value ?? low));

function contentOf(overlay: Overlay, at: Point): Content {
  const { view, slices, turn } = choices.value;
  const plane = PLANES.find(({ name }) => name === view);
  if (plane) return { kind: "slices", cuts: (slices ?? slicesThrough(overlay, plane, 6)).map((mm) => [plane, mm]) };
  if (view === "three" || !template.value || !overlay.volume.standard) return threeCuts(at);
  return { kind: view === "glass" ? "glass" : "rendered", template: template.value, turn };
}

export function FigureEditor({ overlay }: { overlay: Overlay }): JSX.Element {
  const [ends, setEnds] = useState<(number | undefined)[]>([]);
  const preview = useRef<HTMLCanvasElement>(null);
  const { view, turn, ground, showsTested, outlinesFindings, widthMm, dotsPerInch } = choices.value;
  const own = overlay.grading?.label === rounded ? overlay.grading.range : undefined;
  const range: [number, number] | undefined = own && [ends[0] ?? own[0], ends[1] ?? own[1]];
  const content = contentOf(overlay, cursor.value);
  const scene = sceneOf(styled(overlay, { palette: palette.value, range, hidesTested: !showsTested }));
  const draw = (width: number): HTMLCanvasElement => {
    const text = ((TEXT_POINTS / 72) * MM_PER_INCH * width) / widthMm;
    return drawFigure({ ...scene, projected: false }, { content, ground, outlinesFindings, width, text });
  };
  useEffect(() => {
    const timer = setTimeout(() => {
      const drawn = draw(PREVIEW_WIDTH);
      if (preview.current) Object.assign(preview.current, { width: drawn.width, height: drawn.height });
      preview.current?.getContext("2d")?.drawImage(drawn, 0, 0);
    }, 60);
    return () => clearTimeout(timer);
  });
  useEffect(() => preview.current?.parentElement?.scrollIntoView({ block: "start" }), []);
  const pixels = Math.round((widthMm / MM_PER_INCH) * dotsPerInch);
  const listed = content.kind === "slices" && PLANES.some(({ name }) => name === view) ? content.cuts : undefined;
  const enterSlices = (text?: string): void =>
    choose({ slices: numbersIn(text).length ? numbersIn(text).slice(0, MOST_SLICES) : undefined });
  return (
    <section class="card stack" aria-label="Figure editor">
      <div class="toolbar">
        <Select
          label="View"
          value={view}
          options={overlay.volume.standard ? [...SLICED, ...OF_THE_TEMPLATE] : SLICED}
          onChange={(chosen) => chosen && choose({ view: chosen, slices: undefined })}
        />
        {listed && (
          <TextField
            label="Slices (mm)"
            value={listed.map(([, mm]) => rounded(mm)).join(", ")}
            onChange={enterSlices}
          />
        )}
        {content.kind === "rendered" && (
          <Slider
            label="Turn to the front"
            value={turn}
            min={-60}
            max={60}
            step={15}
            onChange={(to) => choose({ turn: to })}
          />
        )}
        <Select label="Ground" value={ground} options={GROUNDS} onChange={(to) => to && choose({ ground: to })} />
        <Select
          label="Colour map"
          value={palette.value}
          options={PALETTES}
          onChange={(to) => to && (palette.value = to)}
        />
        {own &&
          ["Colours from", "Colours to"].map((label, end) => (
            <NumberField
              key={label}
              label={label}
              value={ends[end]}
              placeholder={rounded(own[end])}
              onChange={(value) => setEnds([ends[0], ends[1]].with(end, value))}
            />
          ))}
      </div>
      <div class="wrap">
        {content.kind !== "rendered" && (
          <Check label="Tested area" value={showsTested} onChange={(on) => choose({ showsTested: on })} />
        )}
        {content.kind === "slices" && (
          <Check
            label="Outline the findings"
            value={outlinesFindings}
            onChange={(on) => choose({ outlinesFindings: on })}
          />
        )}
        {content.kind === "slices" && atlas.value && (
          <Check label="Outline the atlas" value={atlasOutlines.value} onChange={(on) => (atlasOutlines.value = on)} />
        )}
      </div>
      <canvas ref={preview} class="figure" role="img" aria-label="The figure as it will be saved" />
      <div class="toolbar">
        <NumberField label="Width (mm)" value={widthMm} onChange={(mm) => choose({ widthMm: within(mm, 60, 300) })} />
        <NumberField
          label="Resolution (dpi)"
          value={dotsPerInch}
          onChange={(dots) => choose({ dotsPerInch: within(dots, 72, 600) })}
        />
        <button
          class="primary"
          onClick={() => void savePng(draw(pixels), fileName(overlay.legend.title), dotsPerInch).catch(report)}
        >
          Save figure
        </button>
        <small>
          {widthMm} mm at {dotsPerInch} dpi: {count(pixels)} pixels wide. <Help about="figures" at="results/figures" />
        </small>
      </div>
    </section>
  );
}
