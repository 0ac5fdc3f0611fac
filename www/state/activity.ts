// What the engine is busy with, and stopping it.

import { signal } from "@preact/signals";

export type Activity =
  | { kind: "analysing"; abort: AbortController }
  | { kind: "checking" | "planting"; abort: AbortController; done: number; total: number; secondsLeft?: number };

export const activity = signal<Activity>();

export function cancel(): void {
  activity.value?.abort.abort();
  if (activity.value?.kind === "analysing") activity.value = undefined;
}
