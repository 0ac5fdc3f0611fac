// Linked slices of one overlay, with its legend and the viewer's controls.

import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { drawFigure } from "../figure/draw";
import { FigureEditor } from "../figure/Editor";
import { savePng } from "../figure/png";
import { Check, Folded, PlaceField, Select, Slider } from "../widgets/fields";
import { fileName } from "../save";
import { atlas, atlasNames } from "../state/backdrop";
import { report } from "../state/problem";
import { PALETTES } from "../viewer/colours";
import { valueAt } from "../viewer/geometry";
import { LegendBar } from "../viewer/LegendBar";
import { type Overlay, styled } from "../viewer/overlays";
import { cuts, sceneOf } from "../viewer/scene";
import { Slice, zoomBy } from "../viewer/Slice";
import { atlasOutlines, cursor, layout, opacity, palette, radiological, zoom } from "../viewer/view";

/** A journal's full width, 180 mm. */
const AS_SHOWN = { ground: "black", width: 2400, text: 36 } as const;
const DOTS_PER_INCH = 339;

function regionName(): string | undefined {
  const label = atlas.value && Math.round(valueAt(atlas.value, cursor.value));
  return label ? (atlasNames.value?.get(label) ?? `label ${label}`) : atlas.value && "no label in the atlas";
}

/** `readout` says what lies under the crosshair. */
export function Viewer({ overlay, readout }: { overlay: Overlay; readout?: string }): JSX.Element {
  const [isEditing, setEditing] = useState(false);
  const scene = sceneOf(useMemo(() => styled(overlay, { palette: palette.value }), [overlay, palette.value]));
  const at = cursor.value;
  const saveAsShown = (): void => {
    const canvas = drawFigure(scene, { ...AS_SHOWN, content: { kind: "slices", cuts: cuts(scene, at) } });
    savePng(canvas, fileName(overlay.legend.title), DOTS_PER_INCH).catch(report);
  };
  return (
    <div class="stack">
      <div class="viewer">
        <div class={`panes ${layout.value}`}>
          {cuts(scene, at).map(([plane, slice], index) => (
            <Slice key={index} scene={scene} plane={plane} slice={slice} />
          ))}
        </div>
        <LegendBar legend={scene.overlay.legend} />
      </div>
      <div class="toolbar">
        <PlaceField label="Crosshair (mm)" value={at} onChange={(mm) => mm && (cursor.value = mm)} />
        <output class="readout" aria-label="Under the crosshair">
          {[readout, regionName()].filter(Boolean).join(" · ")}
        </output>
        <Select
          label="Layout"
          value={layout.value}
          onChange={(value) => value && (layout.value = value)}
          options={[
            ["slices", "Three slices"],
            ["mosaic", "Mosaic"],
            ["projection", "Maximum projections"],
          ]}
        />
        <button onClick={saveAsShown}>Save PNG</button>
        <button aria-expanded={isEditing} onClick={() => setEditing(!isEditing)}>
          Make a figure
        </button>
      </div>
      {isEditing && <FigureEditor key={overlay.legend.title} overlay={overlay} />}
      <Folded title="Display options and keys">
        <div class="toolbar">
          <Select
            label="Colours"
            value={palette.value}
            onChange={(value) => value && (palette.value = value)}
            options={PALETTES}
          />
          <Select
            label="Sides"
            value={radiological.value ? "radiological" : "neurological"}
            onChange={(value) => (radiological.value = value === "radiological")}
            options={[
              ["neurological", "Neurological (left on the left)"],
              ["radiological", "Radiological (left on the right)"],
            ]}
          />
          <Slider
            label="Opacity"
            value={opacity.value}
            min={0}
            max={1}
            step={0.05}
            onChange={(value) => (opacity.value = value)}
          />
          <Slider
            label="Zoom"
            value={zoom.value}
            min={1}
            max={8}
            step={0.25}
            onChange={(value) => zoomBy(value / zoom.value, scene)}
          />
          {atlas.value && (
            <Check label="Atlas outlines" value={atlasOutlines.value} onChange={(on) => (atlasOutlines.value = on)} />
          )}
        </div>
        <small>
          Click or use the arrow keys to move the crosshair. The wheel, Page Up and Page Down change the slice. Ctrl
          with the wheel, or + and −, zoom. Shift with dragging or the arrow keys pans.
          {!scene.background && " No template is drawn, as this grid does not span an adult brain in standard space."}
        </small>
      </Folded>
    </div>
  );
}
