// Linked slices of one overlay, with its legend and the viewer's controls.

import type { ComponentChildren, JSX } from "preact";
import { drawSlices } from "../figure/draw";
import { savePng } from "../figure/png";
import { fileName } from "../save";
import { atlas } from "../state/backdrop";
import { report } from "../state/problem";
import { PALETTES } from "../viewer/colours";
import { LegendBar } from "../viewer/LegendBar";
import type { Overlay } from "../viewer/overlays";
import { RenderingPane } from "../viewer/rendering/RenderingPane";
import { cuts, type Framed, sceneOf } from "../viewer/scene";
import { RangeFields, ThresholdSlider, useShaded } from "../viewer/shading";
import { Slice, zoomBy } from "../viewer/Slice";
import {
  atlasOutlines,
  cursor,
  type Layout,
  layout,
  opacity,
  palette,
  radiological,
  showsRendering,
  zoom,
} from "../viewer/view";
import { Check, type Options, Select, Slider } from "../widgets/fields";
import { Popover } from "../widgets/floating";
import { makeFigure } from "./figureMap";
import { resultOnShow } from "../state/result";

/** A journal's full width, 180 mm. */
const AS_SHOWN = { ground: "black", width: 2400, text: 36 } as const;
const DOTS_PER_INCH = 339;
const LAYOUTS: Options<Layout> = [
  ["slices", "Three slices"],
  ["mosaic", "Mosaic"],
  ["projection", "Maximum projections"],
];
const SIDES: Options<string> = [
  ["neurological", "Left on the left"],
  ["radiological", "Left on the right"],
];

function toggleFullScreen({ currentTarget }: Event): void {
  const whole = (currentTarget as Element).closest(".split") ?? (currentTarget as Element).closest(".stage");
  (document.fullscreenElement ? document.exitFullscreen() : whole?.requestFullscreen())?.catch(report);
}

function DisplayOptions({
  overlay,
  scene,
  hasRange,
}: {
  overlay: Overlay;
  scene: Framed;
  hasRange?: boolean;
}): JSX.Element {
  const saveAsShown = (): void => {
    const canvas = drawSlices(scene, cuts(scene, cursor.peek()), AS_SHOWN);
    savePng(canvas, fileName(overlay.legend.title), DOTS_PER_INCH).catch(report);
  };
  return (
    <Popover title="Display" kind="upwards">
      <div class="fields">
        {hasRange && <RangeFields overlay={overlay} />}
        <Select
          label="Colours"
          value={palette.value}
          options={PALETTES}
          onChange={(to) => to && (palette.value = to)}
        />
        <Select label="Layout" value={layout.value} options={LAYOUTS} onChange={(to) => to && (layout.value = to)} />
        <Slider
          label="Opacity"
          value={opacity.value}
          min={0}
          max={1}
          step={0.05}
          onChange={(to) => (opacity.value = to)}
        />
        <Slider
          label="Zoom"
          value={zoom.value}
          min={1}
          max={8}
          step={0.25}
          onChange={(to) => zoomBy(to / zoom.value, scene)}
        />
        <Select
          label="Sides"
          value={radiological.value ? "radiological" : "neurological"}
          options={SIDES}
          onChange={(to) => (radiological.value = to === "radiological")}
        />
        {atlas.value && (
          <Check label="Atlas outlines" value={atlasOutlines.value} onChange={(on) => (atlasOutlines.value = on)} />
        )}
      </div>
      <small>
        Click or use the arrow keys to move the crosshair. Page Up and Page Down change the slice, and so does the wheel
        after a click. Ctrl with the wheel, or + and −, zoom. Shift with dragging or the arrow keys pans.
        {!scene.background && " No template is drawn, as this grid does not span an adult brain in standard space."}
      </small>
      <div class="row">
        <button onClick={saveAsShown}>Save PNG</button>
        {resultOnShow.value && <button onClick={() => makeFigure(overlay)}>Make a figure</button>}
      </div>
    </Popover>
  );
}

function Panes({ scene }: { scene: Framed }): JSX.Element {
  const hasRendering = showsRendering.value && layout.value !== "mosaic";
  return (
    <div class={`panes ${layout.value} ${hasRendering ? "four" : ""}`}>
      {cuts(scene, cursor.value).map(([plane, slice], index) => (
        <Slice key={index} scene={scene} plane={plane} slice={slice} />
      ))}
      {hasRendering && <RenderingPane scene={scene} />}
    </div>
  );
}

interface Props {
  overlay?: Overlay;
  /** A narrow viewer keeps the range of its colours among the display options. */
  isNarrow?: boolean;
  /** The controls that choose the overlay. They stay in place while it loads. */
  children?: ComponentChildren;
}

export function Viewer({ overlay, isNarrow, children }: Props): JSX.Element {
  const shaded = useShaded(overlay);
  const scene = shaded && sceneOf(shaded);
  return (
    <div class="stage">
      <div class="viewer">
        {scene && <Panes scene={scene} />}
        <div class="foot">
          {scene && <LegendBar legend={scene.overlay.legend} />}
          <div class="row">
            {overlay && scene && <DisplayOptions overlay={overlay} scene={scene} hasRange={isNarrow} />}
            <button aria-pressed={showsRendering.value} onClick={() => (showsRendering.value = !showsRendering.value)}>
              3D
            </button>
            {document.fullscreenEnabled && (
              <button aria-label="Full screen" title="Full screen" onClick={toggleFullScreen}>
                <svg viewBox="0 0 14 14" width="14" height="14" aria-hidden="true">
                  <path d="M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9" fill="none" stroke="currentColor" stroke-width="1.6" />
                </svg>
              </button>
            )}
          </div>
        </div>
      </div>
      <div class="toolbar">
        {children}
        {overlay && <ThresholdSlider overlay={overlay} />}
        {overlay && !isNarrow && <RangeFields overlay={overlay} />}
      </div>
    </div>
  );
}
