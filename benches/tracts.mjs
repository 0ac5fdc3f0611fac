// What a tractogram costs in the page.

import { join } from "node:path";
import { filesIn, STROKE, strokeAnalysis, strokeMasks } from "../tests/browser/driver.mjs";
import { dataSet, inTurns, longer, memory, record, wholeJob } from "./bench.mjs";

const ATLAS = join(STROKE, "../tracts/ICBM152_adult.tt.gz");

function withTracts(tracts, input) {
  const analysis = strokeAnalysis({ format: 2 });
  return { ...analysis, input: { ...(input ?? analysis.input), tracts } };
}

export async function shares() {
  const files = [...strokeMasks(), join(STROKE, "scores.csv")];
  const [plain, traced] = await inTurns(3, [
    async () => (await wholeJob(files, withTracts())).seconds,
    async () => (await wholeJob([...files, ATLAS, `${ATLAS}.txt`], withTracts(["*.tt.gz"]))).seconds,
  ]);
  longer("What 10,403 streamlines add to the job of 131 masks, against that job", traced - plain, plain, 0.5);
}

export async function streamlines() {
  const folder = dataSet("thousand_lesions");
  const input = { kind: "lesions", images: ["*.nii.gz"], table: "scores.csv" };
  const files = [...filesIn(folder), ...filesIn(dataSet("many_streamlines"))];
  const job = await wholeJob(files, withTracts(["*.tck"], input));
  record("A million streamlines of 100 points and 1,000 masks, the whole job", job.seconds, " s", { atMost: 60 });
  memory("Wasm memory for them", job.memory, 1500);
}
