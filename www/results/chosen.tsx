// The correction that is being looked at, in every tab alike.

import type { JSX } from "preact";
import type { CorrectionDisplay, CorrectionSummary, Point, Shown } from "../engine/types";
import { chosenCorrection } from "../state/result";
import { cursor } from "../viewer/view";
import { Select } from "../widgets/fields";
import { nameOf } from "./tables";

export const madeCorrections = ({ summary }: Shown): CorrectionSummary[] =>
  summary.corrections.filter(({ error }) => !error);

/** Both are absent if no correction has a result. */
export function correctionOf(shown: Shown): { correction?: CorrectionSummary; display?: CorrectionDisplay } {
  const made = madeCorrections(shown);
  const correction = made.find(({ id }) => id === chosenCorrection.value) ?? made[0];
  return {
    correction,
    display: correction && shown.display.corrections[shown.summary.corrections.indexOf(correction)],
  };
}

/** The peak that the answer names, or the strongest voxel if nothing was found. */
export function peakOfAnswer(shown: Shown): Point {
  const { display } = correctionOf(shown);
  return display?.headline?.peak_mm ?? display?.clusters[0]?.peak_mm ?? shown.summary.strongest.mm;
}

export function chooseCorrection(shown: Shown, id?: string): void {
  chosenCorrection.value = id;
  cursor.value = peakOfAnswer(shown);
}

export function CorrectionChoice({ shown }: { shown: Shown }): JSX.Element | null {
  const { correction } = correctionOf(shown);
  if (!correction) return null;
  return (
    <Select
      label="Correction"
      help="advice/corrections"
      value={correction.id}
      options={madeCorrections(shown).map((each) => [each.id, nameOf(each, shown.summary)])}
      onChange={(id) => chooseCorrection(shown, id)}
    />
  );
}
