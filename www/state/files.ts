// Adding and removing files. They are only ever read by the engine's worker.

import { batch, signal } from "@preact/signals";
import type { Remote } from "comlink";
import { call, callAndRepeat, clearEngine } from "../engine/client";
import type { NamedFile } from "../engine/types";
import type { Api } from "../engine/worker";
import { cancel } from "./activity";
import { noteChanged } from "./editions";
import * as form from "./form";
import { problem, problems, report } from "./problem";
import { clearResults, showResult } from "./result";
import { zipOnShow } from "./runs";
import { adoptSettings, fillFromAnalysis, forget, forgetStudy, guessFrom } from "./suggest";
import { returnToData } from "./tabs";

/** Whether the files are ours, not the user's. */
export const synthetic = signal(false);
/** Batches of files that are still being taken in. */
export const adding = signal(0);

/** Files of the last batch that took the place of one with the same name. */
export const replaced = signal<string[]>([]);

/** The names under which files were added, which for a zip is its own. */
const addedNames = new Set<string>();
let latest: Promise<unknown> = Promise.resolve();

export const filesSettled = (): Promise<unknown> => latest;

function inTurn(work: () => Promise<void>): Promise<void> {
  adding.value += 1;
  problem.value = undefined;
  const done = latest
    .then(work)
    .catch(report)
    .finally(() => (adding.value -= 1));
  latest = done;
  return done;
}

/** An analysis file that could not be read. Running would ignore it, so it blocks the run. */
export const unreadAnalysis = signal<{ name: string; error: unknown }>();

/** If the form `wasFaulty`, a new table is taken to be its remedy. */
async function takeIn(files: NamedFile[], wasFaulty = false): Promise<void> {
  // Results among the files would take the engine's place of those on show.
  if (files.some(({ name }) => /\.zip$|display\.json$/i.test(name))) await zipOnShow();
  const { entries, fresh, results, settings } = await callAndRepeat((api) => api.add(files));
  if (settings && form.entries.value.length === 0) adoptSettings(settings, "results");
  const names = new Set(entries.map((entry) => entry.name));
  replaced.value = files.map(({ name }) => name).filter((name) => addedNames.size === addedNames.add(name).size);
  noteChanged(fresh);
  form.entries.value = [...form.entries.value.filter((entry) => !names.has(entry.name)), ...entries];
  if (results) showResult(results);
  const analysis = entries.find((entry) => entry.role === "analysis")?.name;
  if (analysis) {
    unreadAnalysis.value = undefined;
    await fillFromAnalysis(analysis).catch((error: unknown) => (unreadAnalysis.value = { name: analysis, error }));
  }
  if (names.size) await guessFrom(names, wasFaulty);
  if (unreadAnalysis.value) throw unreadAnalysis.value.error;
}

async function drop(names: string[]): Promise<void> {
  await callAndRepeat((api) => api.remove(names));
  names.forEach((name) => addedNames.delete(name));
  noteChanged(names);
  const gone = new Set(names);
  batch(() => {
    replaced.value = [];
    form.entries.value = form.entries.value.filter((entry) => !gone.has(entry.name));
    if (gone.has(unreadAnalysis.value?.name ?? "")) unreadAnalysis.value = undefined;
  });
}

async function startOver(): Promise<void> {
  await drop(form.entries.value.map((entry) => entry.name));
  await clearEngine();
  addedNames.clear();
  forgetStudy();
  batch(() => {
    clearResults();
    returnToData();
    form.startFrom(form.blankDraft());
    form.setAside.value = [];
    for (const held of [form.background, form.tableInfo, form.profileInfo, form.imageInfo]) held.value = undefined;
    [synthetic.value, form.fromFile.value, form.scaleConfirmed.value] = [false, false, false];
  });
}

export function clearFiles(): Promise<void> {
  cancel();
  return inTurn(startOver);
}

export const removeFiles = (names: string[]): Promise<void> => inTurn(() => drop(names).then(() => forget(names)));

export function addFiles(files: NamedFile[] | Promise<NamedFile[]>): Promise<void> {
  const wasFaulty = problems.value.length > 0;
  if (synthetic.value) cancel();
  returnToData();
  return inTurn(async () => {
    if (synthetic.value) await startOver();
    await takeIn(await files, wasFaulty);
  });
}

/** Replaces everything with an example, or with a lesson's study. */
export function addSynthetic(make: (api: Remote<Api>) => Promise<NamedFile[]>): Promise<void> {
  cancel();
  return inTurn(async () => {
    await startOver();
    synthetic.value = true;
    await takeIn(await call(make));
  });
}
