// Large synthetic studies, and many runs in one tab.

import assert from "node:assert/strict";
import { join } from "node:path";
import { filesIn, STROKE, strokeAnalysis, strokeMasks } from "../tests/browser/driver.mjs";
import { dataSet, faster, inTab, longer, memory, onCommandLine, record, timed, wholeJob } from "./bench.mjs";

export async function lesions() {
  const folder = dataSet("many_lesions");
  const masks = filesIn(folder).filter((file) => file.endsWith(".gz"));
  const analysis = strokeAnalysis({
    format: 2,
    input: { kind: "lesions", images: ["*.nii.gz"], table: "scores.csv", skip_unmatched: true },
  });
  const job = (count) => wholeJob([...masks.slice(0, count), join(folder, "scores.csv")], analysis);
  const [few, many] = [await job(1000), await job(10_000)];
  longer("10,000 lesion masks at 1 mm with the defaults, against 1,000", many.seconds, few.seconds, 12);
  memory("Wasm memory for them", many.memory, 2500);
}

export async function large() {
  const input = { kind: "images", images: ["*.nii"], table: "scores.csv" };
  const cases = [
    [
      "931 images of 400,000 voxels, 1,000 permutations",
      "many_images",
      { kind: "regression", variable: "score" },
      "permutation_fwer",
    ],
    [
      "Seed correlation, 241 images of 2.8 million voxels, streamed",
      "large_images",
      { kind: "seed_correlation", seed_mm: [70, 100, 50] },
      "bh",
    ],
  ];
  for (const [name, data, test, method] of cases) {
    const job = await wholeJob(filesIn(dataSet(data)), {
      input,
      test,
      permutations: 1000,
      seed: 1,
      corrections: [{ method }],
    });
    record(name, job.seconds, " s", undefined, `${Math.round(job.memory).toLocaleString("en")} MB of wasm memory`);
  }
}

export async function beyond() {
  const data = dataSet("huge_images");
  const analysis = {
    input: { kind: "images", images: [join(data, "*.nii")], table: join(data, "scores.csv") },
    test: { kind: "regression", variable: "score" },
    permutations: 1000,
    seed: 1,
  };
  await assert.rejects(wholeJob(filesIn(data), analysis), /same analysis file with the voxsift command line/);
  const name = "Command line, 400 images of 2.8 million voxels (4.5 GB; the page refuses), all cores against one";
  faster(name, onCommandLine(analysis), onCommandLine(analysis, "--threads", "1"));
}

export async function repeats() {
  await inTab(async (app) => {
    await app.add([...strokeMasks(), join(STROKE, "scores.csv")]);
    const devtools = await app.context.newCDPSession(app.page);
    const sizes = [];
    for (let seed = 1; seed <= 50; seed++) {
      const wasm = (await timed(app, strokeAnalysis({ seed, permutations: 200 }))).memory;
      if (seed !== 5 && seed !== 50) continue;
      await app.page.locator(".panes canvas").first().waitFor();
      await devtools.send("HeapProfiler.collectGarbage");
      const { usedSize, backingStorageSize } = await devtools.send("Runtime.getHeapUsage");
      sizes.push(wasm + (usedSize + backingStorageSize) / 1e6);
    }
    record(
      "Memory after 50 runs, against after 5 (wasm and JavaScript)",
      sizes[1] / sizes[0],
      "×",
      { atMost: 1.05 },
      sizes
        .toReversed()
        .map((size) => `${Math.round(size)} MB`)
        .join(" against "),
    );
  });
}
