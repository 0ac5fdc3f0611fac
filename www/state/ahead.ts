// Carries out the analysis of a complete form before it is asked for, so that Run can show it at once.

import { computed, effect, signal } from "@preact/signals";
import { call, Cancelled, commitToSpeculation, speculate, supplyAtlas } from "../engine/client";
import type { Analysis } from "../engine/types";
import { activity } from "./activity";
import { edition } from "./editions";
import { adding, unreadAnalysis } from "./files";
import { analysis, missing, savedModel, unanswered } from "./form";
import { preview } from "./preview";
import { resultOnShow } from "./result";
import { runs, zipOnShow } from "./runs";

/** How long the form must rest before the work begins. */
const PAUSE_MS = 400;
/** Work that ends sooner than this is not worth a progress bar. */
const UNANNOUNCED_MS = 3000;
/** Beyond this much memory, a new result may not fit beside the last one. */
const MOST_BYTES = 1.5e9;

/** Whether the work has gone on for so long that its progress is shown. */
export const isWorkingAhead = signal(false);

/** Identifies what a run would compute now. It is `undefined` while the form cannot be run. */
const wanted = computed(() => {
  const isBlocked = missing.value ?? unanswered.value ?? unreadAnalysis.value ?? savedModel.value;
  return isBlocked || adding.value ? undefined : `${edition.value} ${JSON.stringify(analysis.value)}`;
});

/** Work begins once the preview has read the data, or at once beside a result, where there is no preview. */
const isReady = computed(() => Boolean(preview.value ?? resultOnShow.value) && !activity.value);

/** What needs no more work: it is done, has failed, was cancelled, or was run by the user. */
const settled = signal<string>();
/** Counts the times that the work gave way to another call, after each of which it begins again. */
const interruptions = signal(0);

let current: { wanted: string; abort: AbortController } | undefined;

async function workAhead(key: string, request: Analysis): Promise<void> {
  const work = (current = { wanted: key, abort: new AbortController() });
  const announce = setTimeout(() => current === work && (isWorkingAhead.value = true), UNANNOUNCED_MS);
  try {
    // As a zip, the result on show survives even if this work takes all the memory.
    await zipOnShow();
    const hasRoom = runs.peek().length === 0 || (await call((api) => api.memoryBytes())) < MOST_BYTES;
    // A run refuses a correction that cannot be applied, and should not first wait for all the rest.
    const assurances = await call((api) => api.assurances(request));
    const isApplicable = !assurances.some((assurance) => assurance?.obstacle_phrases);
    if (work.abort.signal.aborted) throw new Cancelled();
    if (hasRoom && isApplicable && current === work)
      await speculate((api) => supplyAtlas(api).then(() => api.workAhead(request)), work.abort);
    settled.value = key;
  } catch (error) {
    // A run meets the same error, and reports it.
    if (error instanceof Cancelled) interruptions.value += 1;
    else settled.value = key;
  }
  clearTimeout(announce);
  if (current === work) [current, isWorkingAhead.value] = [undefined, false];
}

/** Stops the work, and does not begin it again until the form changes. */
export function cancelWorkAhead(): void {
  settled.value = wanted.peek();
  current?.abort.abort();
  isWorkingAhead.value = false;
}

/** A run takes over the work that is under way, and from then on it is the run's `abort` that cancels it. */
export function takeOverWorkAhead(abort: AbortSignal): void {
  settled.value = wanted.peek();
  const work = current;
  if (!work) return;
  [current, isWorkingAhead.value] = [undefined, false];
  commitToSpeculation();
  abort.addEventListener("abort", () => work.abort.abort());
}

effect(() => {
  const key = wanted.value;
  void interruptions.value;
  if (current && current.wanted !== key) current.abort.abort();
  // Without shared memory the core cannot be told to stop, so an edit could not cancel the work.
  if (!key || key === settled.value || !isReady.value || !crossOriginIsolated) return;
  const begin = (): void => void (current?.abort.signal.aborted === false || workAhead(key, analysis.peek()));
  const timer = setTimeout(begin, PAUSE_MS);
  return () => clearTimeout(timer);
});
