// The result on show.

import { batch, computed, signal } from "@preact/signals";
import { call, restarts } from "../engine/client";
import type { Shown } from "../engine/types";
import { problem, report } from "./problem";
import { numberOnShow, record, type Request, type Run, runOnShow, runs, zipOnShow } from "./runs";
import { chosenTab, isFormFolded, showsOverview } from "./tabs";

export const result = signal<Shown>();
/** Goes up with each new result, but not when an error check adds to one. */
export const resultNumber = signal(0);
/** The same, but not when another score of one run is put on show. */
export const runNumber = signal(0);

/** The result is kept while the user turns to the data. */
export const resultOnShow = computed(() => (chosenTab.value === "data" ? undefined : result.value));
/** The correction that is being looked at. */
export const chosenCorrection = signal<string>();

function putOnShow(shown: Shown): void {
  result.value = shown;
  resultNumber.value += 1;
}

/** `request` is given if it was run here. */
export function showResult(shown: Shown, request?: Request): void {
  batch(() => {
    record(shown, request);
    putOnShow(shown);
    chosenTab.value = "map";
    isFormFolded.value = true;
    showsOverview.value = Boolean(shown.among);
    runNumber.value += 1;
  });
}

/** Puts another of several scores on show. */
export function showScore(place: number): void {
  const show = (shown: Shown): void => {
    putOnShow(shown);
    showsOverview.value = false;
  };
  call((api) => api.chooseScore(place)).then((shown) => batch(() => show(shown)), report);
}

/** Brings back a run of this visit. The last one has its subjects' data, if the engine still holds them. */
export async function showRun({ number }: Run): Promise<void> {
  await zipOnShow();
  const run = runs.value.find((known) => known.number === number);
  if (!run) return;
  const isLast = run === runs.value.at(-1) && run.request !== undefined;
  const shown = await call(async (api) => api.show(isLast && (await api.holdsLastRun()) ? undefined : run.zip));
  batch(() => {
    numberOnShow.value = number;
    putOnShow(shown);
    runNumber.value += 1;
  });
}

export function clearResults(): void {
  [result.value, runs.value] = [undefined, []];
}

restarts.subscribe(() => {
  const run = runOnShow.peek();
  const wasOnShow = Boolean(result.peek());
  result.value = undefined;
  if (run?.zip && wasOnShow) return void showRun(run).catch(report);
  if (!run || run.zip) return;
  runs.value = runs.peek().filter(({ zip }) => zip);
  problem.value ??=
    "The engine had to start again, so the last result was lost. Your files and settings are kept: run it again.";
});
