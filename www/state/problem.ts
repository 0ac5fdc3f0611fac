// The errors that are on show.

import { computed, effect, signal } from "@preact/signals";
import { Cancelled } from "../engine/client";
import { messageOf } from "../format";
import { draft, scaleConfirmed } from "./form";

/** From something that the user did. It stays until they change the form or try again. */
export const problem = signal<string>();
/** From the preview, which tries again by itself. */
export const previewProblem = signal<string>();

export const problems = computed(() =>
  [problem.value, previewProblem.value].flatMap((text) => text?.split("\n") ?? []),
);

/** Shows an error, unless it only says that the user cancelled. */
export function report(error: unknown): undefined {
  if (!(error instanceof Cancelled)) problem.value = messageOf(error);
  return undefined;
}

effect(() => {
  void [draft.value, scaleConfirmed.value];
  problem.value = undefined;
});
