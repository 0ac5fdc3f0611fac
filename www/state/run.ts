// Running an analysis, and the longer studies that can follow it.

import { signal } from "@preact/signals";
import { call, Cancelled, supplyAtlas } from "../engine/client";
import { Refusal } from "../engine/message";
import type { Analysis, Planted, Shown } from "../engine/types";
import { activity } from "./activity";
import { takeOverWorkAhead } from "./ahead";
import { edition } from "./editions";
import { adding, filesSettled, unreadAnalysis } from "./files";
import { analysis, entries, fromFile, methodOf, missing, unanswered } from "./form";
import { problem, report } from "./problem";
import { result, showResult, showRun } from "./result";
import { amend, numberOnShow, runOnShow, zipOnShow } from "./runs";

/** How long one batch of a longer study should take, so that its results appear as they accumulate. */
const BATCH_MS = 700;

async function accumulate(
  kind: "checking" | "planting",
  total: number,
  abort: AbortController,
  step: (more: number, done: number) => Promise<Shown>,
): Promise<void> {
  const began = performance.now();
  for (let done = 0, more = kind === "checking" ? 4 : 1; done < total && !abort.signal.aborted;) {
    const each = done ? (performance.now() - began) / done : undefined;
    activity.value = { kind, abort, done, total, secondsLeft: each && (each * (total - done)) / 1000 };
    if (each) more = Math.max(kind === "checking" ? navigator.hardwareConcurrency : 1, Math.round(BATCH_MS / each));
    more = Math.min(more, total - done);
    const shown = await step(more, done);
    if (result.value) result.value = shown;
    amend(numberOnShow.value, { zip: undefined, isDownloaded: false });
    done += more;
  }
}

async function busy(work: (abort: AbortController) => Promise<void>): Promise<void> {
  const abort = new AbortController();
  [problem.value, activity.value] = [undefined, { kind: "analysing", abort }];
  await work(abort).catch(report);
  if (activity.value?.abort === abort) activity.value = undefined;
}

const check = (shuffles: number, abort: AbortController): Promise<void> =>
  accumulate("checking", shuffles, abort, (more) => call((api) => api.checkErrors(more), abort.signal, true));

const plant = (settings: Planted, abort: AbortController): Promise<void> =>
  accumulate("planting", settings.replicates ?? 20, abort, (more, done) =>
    call((api) => api.plant(settings, more, done === 0), abort.signal, true),
  );

export const checkErrors = (shuffles: number): Promise<void> => busy((abort) => check(shuffles, abort));
export const plantEffect = (settings: Planted): Promise<void> => busy((abort) => plant(settings, abort));

/** An analysis file runs as it would on the command line, where such a correction fails alone. */
async function refuseObstacles(request: Analysis): Promise<void> {
  if (fromFile.value) return;
  const assurances = await call((api) => api.assurances(request));
  const lines = (request.corrections ?? []).flatMap(({ method }, index) => {
    const obstacle = assurances[index]?.obstacle_phrases;
    return obstacle ? [[{ text: `${methodOf(method)?.title} cannot run on this study. ` }, ...obstacle]] : [];
  });
  if (lines.length) throw new Refusal(lines.flatMap((line, index) => (index ? [{ text: "\n" }, ...line] : line)));
}

/** The result on show gives way, and comes back if the run fails or is cancelled. */
async function replaceResult(request: Analysis, abort: AbortController): Promise<void> {
  await zipOnShow();
  // A run that was cancelled while it waited must not touch the result, as another may have begun since.
  if (abort.signal.aborted) throw new Cancelled();
  const earlier = runOnShow.value;
  const made = { analysis: JSON.stringify(request), edition: edition.value };
  result.value = undefined;
  try {
    performance.clearMarks();
    const shown = await call((api) => supplyAtlas(api).then(() => api.run(request)), abort.signal);
    performance.mark("Done", { detail: await call((api) => api.memoryBytes()) });
    if (entries.value.length) showResult(shown, made);
  } catch (error) {
    if (earlier) await showRun(earlier).catch(report);
    throw error;
  }
}

/** The number of presses of Run that have ended, in a result or in an error. */
export const attempts = signal(0);

export const runAnalysis = (): Promise<void> => attemptRun().then(() => void (attempts.value += 1));

function attemptRun(): Promise<void> {
  if (!adding.value && missing.value) return Promise.resolve(report(new Error(missing.value)));
  return busy(async (abort) => {
    await filesSettled();
    takeOverWorkAhead(abort.signal);
    const request = analysis.value;
    if (unreadAnalysis.value) throw unreadAnalysis.value.error;
    if (missing.value) throw new Error(missing.value);
    if (unanswered.value) throw new Error(unanswered.value);
    await refuseObstacles(request);
    await replaceResult(request, abort);
    if (request.error_check) await check(request.error_check.shuffles ?? 1000, abort);
    if (request.planted) await plant(request.planted, abort);
  });
}
