// The range of an overlay's colours and its display threshold. They last while the same map is shown.

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { figure } from "../format";
import { resultNumber } from "../state/result";
import { NumberField, Slider } from "../widgets/fields";
import { type Overlay, styled } from "./overlays";
import { palette } from "./view";

interface Shading {
  from?: number;
  to?: number;
  threshold?: number;
}

const THRESHOLD_STEPS = 100;

/** A map is known by its title. */
const shadings = signal<ReadonlyMap<string, Shading>>(new Map());
resultNumber.subscribe(() => (shadings.value = new Map()));

const shadingOf = (overlay?: Overlay): Shading => shadings.value.get(overlay?.legend.title ?? "") ?? {};

function shade(overlay: Overlay, change: Shading): void {
  shadings.value = new Map(shadings.value).set(overlay.legend.title, { ...shadingOf(overlay), ...change });
}

/** The overlay as the user has set it to look. */
export function useShaded(overlay: Overlay | undefined, hidesTested = false): Overlay | undefined {
  const { from, to, threshold } = shadingOf(overlay);
  const [start = 0, end = 1] = overlay?.grading?.range ?? [];
  const style = {
    palette: palette.value,
    range: [from ?? start, to ?? end] as [number, number],
    threshold,
    hidesTested,
  };
  return useMemo(() => overlay && styled(overlay, style), [overlay, palette.value, from, to, threshold, hidesTested]);
}

/** A map of p-values is coloured by their logarithms, so its range cannot be typed. */
export function RangeFields({ overlay }: { overlay: Overlay }): JSX.Element {
  const { grading } = overlay;
  if (grading?.label !== figure) return <></>;
  const { from, to } = shadingOf(overlay);
  return (
    <>
      <NumberField
        label="Colours from"
        value={from}
        placeholder={figure(grading.range[0])}
        onChange={(value) => shade(overlay, { from: value })}
      />
      <NumberField
        label="Colours to"
        value={to}
        placeholder={figure(grading.range[1])}
        onChange={(value) => shade(overlay, { to: value })}
      />
    </>
  );
}

export function ThresholdSlider({ overlay }: { overlay: Overlay }): JSX.Element | null {
  if (!overlay.grading) return null;
  const step = Math.max(...overlay.grading.range.map(Math.abs)) / THRESHOLD_STEPS || 1;
  return (
    <Slider
      label="Display threshold"
      value={Math.round((shadingOf(overlay).threshold ?? 0) / step)}
      min={0}
      max={THRESHOLD_STEPS}
      step={1}
      onChange={(steps) => shade(overlay, { threshold: Number((steps * step).toPrecision(2)) })}
    />
  );
}
