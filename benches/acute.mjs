// The 944 acute strokes that have an NIHSS, with the page's choices.

import { join } from "node:path";
import { filesIn, sharedPath } from "../tests/browser/driver.mjs";
import { faster, filesToScreen, inTab, inTurns, longer, memory, peer } from "./bench.mjs";

const COHORT = sharedPath("data/soop-1449");
const ANALYSIS = {
  format: 2,
  input: {
    kind: "lesions",
    images: ["lesions/*.nii.gz"],
    table: "participants.tsv",
    min_subjects: "auto",
    skip_unmatched: true,
  },
  test: { kind: "regression", variable: "nihss", lesion_volume: "volume_and_log", tail: "greater" },
  seed: 1,
};

/** Seconds from adding all 1,449 masks to the picture, in a fresh tab. Wasm's memory is added to `memories`. */
const toScreen = (analysis, memories) =>
  inTab(async (app) => {
    const files = [...filesIn(join(COHORT, "lesions")), join(COHORT, "participants.tsv")];
    const seconds = await filesToScreen(app, files, analysis);
    const stages = await app.stages();
    if (process.env.VOXSIFT_PROFILE) console.log(stages);
    memories.push(stages.memory);
    return seconds;
  }, "?threads=2");

export async function acute() {
  const memories = [];
  const [nibabel, whole] = await inTurns(3, [() => peer("nibabel_read_acute"), () => toScreen(ANALYSIS, memories)]);
  faster("The acute cohort, from files to picture, against nibabel only reading the 944", whole, nibabel, 4);
  memory("Wasm memory for it", Math.max(...memories));
}

export async function acuteModels() {
  const memories = [];
  const withModels = { ...ANALYSIS, models: [{ method: "places" }, { method: "ridge" }] };
  const [map, both] = await inTurns(3, [() => toScreen(ANALYSIS, []), () => toScreen(withModels, memories)]);
  longer("The acute cohort with the place model and ridge, 10,000 shuffles, against the map alone", both, map, 6);
  memory("Wasm memory for them", Math.max(...memories));
}
