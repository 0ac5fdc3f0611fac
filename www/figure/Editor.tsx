// The figure of a paper: its panels, a preview of it, and its caption.

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { copyText } from "../clipboard";
import { count, messageOf } from "../format";
import { Help } from "../manual/Help";
import { fileName } from "../save";
import { ownBackground, template } from "../state/backdrop";
import { report } from "../state/problem";
import { resultNumber } from "../state/result";
import { cameraChoices } from "../viewer/rendering/camera";
import { RangeFields, useShaded } from "../viewer/shading";
import { atlasOutlines, opacity, radiological } from "../viewer/view";
import { Check } from "../widgets/fields";
import { Popover } from "../widgets/floating";
import { choose, figureChoices, type PanelKind } from "./choices";
import { drawFigure } from "./draw";
import { FigureOptions } from "./Options";
import { captionOf, isPossible, type Material, PANELS, panelsOf } from "./panels";
import { savePng } from "./png";

const PREVIEW_WIDTH = 1200;
const TEXT_POINTS = 7.5;
const MM_PER_INCH = 25.4;
const SETTLE_MS = 80;

/** The user's own caption. Until there is one, the caption follows the figure. */
const editedCaption = signal<string>();
resultNumber.subscribe(() => (editedCaption.value = undefined));

async function drawn(material: Material, width: number): Promise<HTMLCanvasElement> {
  const choices = figureChoices.peek();
  const text = ((TEXT_POINTS / 72) * MM_PER_INCH * width) / choices.widthMm;
  const print = { ground: choices.ground, width, text };
  return drawFigure(await panelsOf(material, choices, print), print);
}

function toggle(kind: PanelKind, isChosen: boolean): void {
  const others = figureChoices.value.panels.filter((other) => other !== kind);
  choose({ panels: isChosen ? [...others, kind] : others });
}

function FigurePreview({ material }: { material: Material }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [failure, setFailure] = useState<string>();
  const view = [figureChoices, cameraChoices, atlasOutlines, radiological, opacity, template, ownBackground].map(
    ({ value }) => value,
  );
  useEffect(() => {
    let isWanted = true;
    const show = (picture: HTMLCanvasElement): void => {
      if (!isWanted || !canvas.current) return;
      Object.assign(canvas.current, { width: picture.width, height: picture.height });
      canvas.current.getContext("2d")?.drawImage(picture, 0, 0);
      setFailure(undefined);
    };
    const fail = (error: unknown): void => void (isWanted && setFailure(messageOf(error)));
    const timer = setTimeout(() => void drawn(material, PREVIEW_WIDTH).then(show, fail), SETTLE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [...view, material.overlay, material.overlap, material.chart, ...material.at]);
  return (
    <div class="figure">
      {failure && <p class="warning">{failure}</p>}
      <canvas
        ref={canvas}
        height={0}
        hidden={Boolean(failure)}
        role="img"
        aria-label="The figure as it will be saved"
      />
    </div>
  );
}

function Caption({ suggested }: { suggested: string }): JSX.Element {
  const caption = editedCaption.value ?? suggested;
  return (
    <div class="stack">
      <textarea
        aria-label="Caption"
        rows={4}
        value={caption}
        onInput={(event) => (editedCaption.value = event.currentTarget.value)}
      />
      <div class="row">
        <button class="link" onClick={() => void copyText(caption).catch(report)}>
          Copy the caption
        </button>
        {caption !== suggested && (
          <button class="link" onClick={() => (editedCaption.value = undefined)}>
            Write it anew
          </button>
        )}
      </div>
    </div>
  );
}

/** `opening` is the caption's first sentence. */
export function FigureEditor({ opening, ...given }: Omit<Material, "template"> & { opening: string }): JSX.Element {
  const choices = figureChoices.value;
  const overlay = useShaded(given.overlay, !choices.showsTested) ?? given.overlay;
  const material = { ...given, overlay, template: overlay.volume.standard ? template.value : undefined };
  const pixels = Math.round((choices.widthMm / MM_PER_INCH) * choices.dotsPerInch);
  const save = async (): Promise<void> =>
    savePng(await drawn(material, pixels), fileName(overlay.legend.title), choices.dotsPerInch);
  return (
    <section class="stack" aria-label="Figure editor">
      <div class="row spread">
        <div class="row">
          <h2>Figure</h2>
          <Help about="figures" at="results/figures" />
          <small>
            {choices.widthMm} mm at {choices.dotsPerInch} dpi: {count(pixels)} pixels wide
          </small>
        </div>
        <div class="row">
          <Popover title="Figure options">
            <FigureOptions material={material}>
              <RangeFields overlay={given.overlay} />
            </FigureOptions>
          </Popover>
          <button class="primary" onClick={() => void save().catch(report)}>
            Save figure
          </button>
        </div>
      </div>
      <div class="wrap" role="group" aria-label="Panels">
        {PANELS.filter(([kind]) => isPossible(kind, material)).map(([kind, name]) => (
          <Check key={kind} label={name} value={choices.panels.includes(kind)} onChange={(on) => toggle(kind, on)} />
        ))}
      </div>
      <FigurePreview material={material} />
      <Caption suggested={captionOf(opening, material, choices)} />
    </section>
  );
}
