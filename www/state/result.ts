// The result on show.

import { computed, signal } from "@preact/signals";
import { restarts } from "../engine/client";
import type { Shown } from "../engine/types";
import { problem } from "./problem";

export const result = signal<Shown>();
/** Goes up with each new result, but not when an error check adds to one. */
export const resultNumber = signal(0);

/** Whether the user has turned to the subjects; the result is kept meanwhile. */
export const resultHidden = signal(false);
export const resultOnShow = computed(() => (resultHidden.value ? undefined : result.value));
/** The correction that is being looked at. */
export const chosenCorrection = signal<string>();

export function showResult(shown: Shown): void {
  [result.value, resultHidden.value] = [shown, false];
  resultNumber.value += 1;
}

export function clearResult(): void {
  result.value = undefined;
}

restarts.subscribe(() => {
  if (resultOnShow.peek())
    problem.value ??=
      "The engine had to start again, so the result was lost. Your files and settings are kept: run it again.";
  clearResult();
});
