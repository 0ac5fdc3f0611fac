// What a lesson is made of. Its data come from `src/simulate/lessons.rs`.

import type { JSX } from "preact";
import type { Recipe, Sample } from "../engine/types";

export interface Control {
  key: string;
  label: string;
  values: number[];
  start: number;
  /** For values that stand for choices. */
  names?: string[];
  /** Whether a button runs through its values. */
  plays?: boolean;
}

/** The value of a control, by its key. */
export type Setting = (key: string) => number;

/** What a method says of its false alarms. */
export type Pledge =
  | { kind: "none" }
  | { kind: "fewer"; than: number }
  | { kind: "average share"; level: number }
  | { kind: "real share"; share: number };

export interface Panel {
  /** Of a correction or a model. */
  id: string;
  title: string;
  pledge: Pledge;
}

export interface MechanismProps {
  sample: Sample;
  recipe: Recipe;
  setting: Setting;
}

export interface Step {
  title: string;
  text: string[];
  controls: Control[];
  study: (setting: Setting) => Omit<Recipe, "seed">;
  panels: (setting: Setting) => Panel[];
  /** Drawn in place of the panels, from these maps. */
  mechanism?: { layers: string[]; View: (props: MechanismProps) => JSX.Element | null };
  tryThis: string;
}

export interface Lesson {
  name: string;
  title: string;
  prediction: { question: string; options: string[]; right: number; because: string };
  steps: Step[];
  fails: string;
  source?: string;
}

export const NO_PLEDGE: Pledge = { kind: "none" };
export const NO_FALSE_ALARM: Pledge = { kind: "fewer", than: 1 };
export const FIVE_PERCENT_FALSE: Pledge = { kind: "average share", level: 0.05 };

export const BH: Panel = { id: "bh", title: "BH", pledge: FIVE_PERCENT_FALSE };
export const FWER: Panel = { id: "permutation_fwer", title: "Permutation FWER", pledge: NO_FALSE_ALARM };

export const corrections = (...methods: string[]): { corrections: { method: string }[] } => ({
  corrections: methods.map((method) => ({ method })),
});

export const upTo = (last: number, step = 1): number[] =>
  Array.from({ length: Math.round(last / step) + 1 }, (_, index) => Number((index * step).toFixed(3)));

export interface Counts {
  cause: number;
  associated: number;
  unrelated: number;
}

/** The voxels that were found, by what they truly are. */
export function countsOf({ truth }: Sample, isFound: (site: number) => unknown): Counts {
  const counts = { cause: 0, associated: 0, unrelated: 0 };
  truth.forEach((kind, site) => isFound(site) && (counts[kind] += 1));
  return counts;
}

export const falseShare = ({ cause, associated, unrelated }: Counts): number =>
  unrelated / (cause + associated + unrelated || 1);
export const foundBy =
  ({ layers }: Sample, id: string) =>
  (site: number): boolean =>
    Boolean(layers[`${id}/significant`]?.[site]);
