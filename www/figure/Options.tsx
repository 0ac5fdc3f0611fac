// The figure's less usual choices: its slices, colours, outlines and size.

import type { JSX } from "preact";
import { figure as rounded, numbersIn } from "../format";
import { atlas } from "../state/backdrop";
import { PALETTES } from "../viewer/colours";
import { cameraChoices, cameraFor, CUTS } from "../viewer/rendering/camera";
import { atlasOutlines, palette } from "../viewer/view";
import { Check, NumberField, type Options, Select, Slider, TextField } from "../widgets/fields";
import { choose, figureChoices, type Slicing } from "./choices";
import { cutsOf, type Material } from "./panels";
import type { Print } from "./tiles";

const SLICINGS: Options<Slicing> = [
  ["three", "Three, at the crosshair"],
  ["Axial", "Axial"],
  ["Coronal", "Coronal"],
  ["Sagittal", "Sagittal"],
];
const GROUNDS: Options<Print["ground"]> = [
  ["white", "White"],
  ["black", "Black"],
];
const MOST_SLICES = 36;

const within = (value: number | undefined, low: number, high: number): number =>
  Math.min(high, Math.max(low, value ?? low));

function enterSlices(text?: string): void {
  const slices = numbersIn(text).slice(0, MOST_SLICES);
  choose({ slices: slices.length ? slices : undefined });
}

function CameraOptions({ at }: Material): JSX.Element {
  const { cut, azimuth } = cameraFor(at);
  const change = (part: typeof cameraChoices.value): void =>
    void (cameraChoices.value = { ...cameraChoices.value, ...part });
  return (
    <>
      <Select label="Cut of the 3D panel" value={cut} options={CUTS} onChange={(to) => change({ cut: to })} />
      <Slider label="Turn" value={azimuth} min={0} max={360} step={5} onChange={(to) => change({ azimuth: to })} />
    </>
  );
}

export function FigureOptions({ material, children }: { material: Material; children: JSX.Element }): JSX.Element {
  const choices = figureChoices.value;
  const { slicing, ground, showsTested, outlinesFindings, widthMm, dotsPerInch } = choices;
  const listed = (): string =>
    cutsOf(material, choices)
      .map(([, mm]) => rounded(mm))
      .join(", ");
  return (
    <>
      <div class="fields">
        <Select
          label="Planes"
          value={slicing}
          options={SLICINGS}
          onChange={(to) => to && choose({ slicing: to, slices: undefined })}
        />
        {slicing !== "three" && <TextField label="Slices (mm)" value={listed()} onChange={enterSlices} />}
        <Select label="Ground" value={ground} options={GROUNDS} onChange={(to) => to && choose({ ground: to })} />
        <Select
          label="Colour map"
          value={palette.value}
          options={PALETTES}
          onChange={(to) => to && (palette.value = to)}
        />
        {children}
        {choices.panels.includes("rendering") && <CameraOptions {...material} />}
        <NumberField label="Width (mm)" value={widthMm} onChange={(mm) => choose({ widthMm: within(mm, 60, 300) })} />
        <NumberField
          label="Resolution (dpi)"
          value={dotsPerInch}
          onChange={(dots) => choose({ dotsPerInch: within(dots, 72, 600) })}
        />
      </div>
      <Check label="Tested area" value={showsTested} onChange={(on) => choose({ showsTested: on })} />
      <Check
        label="Outline the findings"
        value={outlinesFindings}
        onChange={(on) => choose({ outlinesFindings: on })}
      />
      {atlas.value && (
        <Check label="Outline the atlas" value={atlasOutlines.value} onChange={(on) => (atlasOutlines.value = on)} />
      )}
    </>
  );
}
