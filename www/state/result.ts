// The result on show.

import { signal } from "@preact/signals";
import { restarts } from "../engine/client";
import type { Shown } from "../engine/types";
import { problem } from "./problem";

export const result = signal<Shown>();
/** Goes up with each new result, but not when an error check adds to one. */
export const resultNumber = signal(0);

export function showResult(shown: Shown): void {
  result.value = shown;
  resultNumber.value += 1;
}

export function clearResult(): void {
  result.value = undefined;
}

restarts.subscribe(() => {
  if (result.peek()) problem.value ??= "The engine had to start again, so the result was lost. Your files and settings are kept: run it again.";
  clearResult();
});
