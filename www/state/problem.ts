// The errors that are on show.

import { computed, effect, signal } from "@preact/signals";
import { Cancelled } from "../engine/client";
import { linesOf, type Message, messageIn } from "../engine/message";
import { draft, scaleConfirmed } from "./form";

/** From something that the user did. It stays until they change the form or try again. */
export const problem = signal<Message>();
/** From the preview, which tries again by itself. */
export const previewProblem = signal<Message>();

/** Each line of them. */
export const problems = computed(() =>
  [problem.value, previewProblem.value].flatMap((message) => (message ? linesOf(message) : [])),
);

/** Shows an error, unless it only says that the user cancelled. */
export function report(error: unknown): undefined {
  if (!(error instanceof Cancelled)) problem.value = messageIn(error);
  return undefined;
}

effect(() => {
  void [draft.value, scaleConfirmed.value];
  problem.value = undefined;
});
