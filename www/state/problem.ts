// The one error that is on show.

import { signal } from "@preact/signals";
import { Cancelled } from "../engine/client";
import { messageOf } from "../format";

export const problem = signal<string>();

/** Shows an error, unless it only says that the user cancelled. */
export function report(error: unknown): undefined {
  if (!(error instanceof Cancelled)) problem.value = messageOf(error);
  return undefined;
}
