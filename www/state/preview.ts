// Keeps the preview in step with the form.

import { computed, effect, signal } from "@preact/signals";
import { call, restarts, supplyAtlas } from "../engine/client";
import { messageIn } from "../engine/message";
import type { Analysis, Preview } from "../engine/types";
import { edition } from "./editions";
import { adding, unreadAnalysis } from "./files";
import { analysis, missing, savedModel } from "./form";
import { previewProblem } from "./problem";
import { resultOnShow } from "./result";
import { activity } from "./activity";

const SETTLE_MS = 200;

export const preview = signal<Preview>();
export const previewing = signal<AbortController>();

/** The part of the analysis that the preview depends on, as text so that other edits do not disturb it. */
const subject = computed(() => {
  if (missing.value || adding.value || unreadAnalysis.value || savedModel.value) return undefined;
  const { format, input, test } = analysis.value;
  // The seed can be picked on the preview, which therefore cannot wait for one.
  const seeded = test && {
    ...test,
    tail: undefined,
    seed_mm: test.kind === "seed_correlation" ? [0, 0, 0] : undefined,
  };
  return JSON.stringify({ format, input, test: seeded, corrections: [] });
});

let shownFor: string | undefined;

effect(() => {
  const wanted = subject.value && `${subject.value} ${edition.value} ${restarts.value}`;
  if (wanted === shownFor) return;
  [shownFor, preview.value, previewProblem.value] = [undefined, undefined, undefined];
  if (!subject.value || activity.value || resultOnShow.value) return;
  const [abort, request] = [new AbortController(), JSON.parse(subject.value) as Analysis];
  const refresh = async (): Promise<void> => {
    previewing.value = abort;
    try {
      const made = await call((api) => supplyAtlas(api).then(() => api.preview(request)), abort.signal, true);
      if (!abort.signal.aborted) [shownFor, preview.value] = [wanted, made];
    } catch (error) {
      if (!abort.signal.aborted && !activity.value) previewProblem.value = messageIn(error);
    }
    if (previewing.value === abort) previewing.value = undefined;
  };
  const timer = setTimeout(() => void refresh(), SETTLE_MS);
  return () => {
    clearTimeout(timer);
    // A run needs the same masks, so a preview that is reading them carries on.
    if (!activity.peek()) abort.abort();
  };
});
