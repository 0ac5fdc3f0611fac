// The page against other tools, on the real study unless said otherwise.

import { join } from "node:path";
import { asFile, filesIn, STROKE, strokeAnalysis, strokeMasks } from "../tests/browser/driver.mjs";
import {
  dataSet,
  faster,
  inTab,
  LONG,
  longer,
  median,
  memory,
  nilearnFor,
  peers,
  record,
  stageTime,
  timed,
} from "./bench.mjs";

const files = () => [...strokeMasks(), join(STROKE, "scores.csv")];
const analysis = (test, method, permutations, more) =>
  strokeAnalysis({
    test: { kind: "regression", variable: "score", tail: "less", ...test },
    corrections: [{ method }],
    permutations,
    ...more,
  });
const withStudy = (work, query) => inTab(async (app) => (await app.add(files()), work(app)), query);
const COVARIATE = { lesion_volume: "covariate" };

export async function permutations() {
  const { numpy_1000, nilearn_lesions } = peers("numpy_1000", "nilearn_lesions");
  const adjusted = await withStudy(async (app) => {
    const plain = await stageTime(app, analysis({}, "permutation_fwer", 10_000), "Permuting");
    faster("10,000 permutations with all four v, against nilearn", plain, nilearnFor(nilearn_lesions, 10_000));
    faster("The same, against tuned NumPy with v = 1 only", plain, 10 * numpy_1000, 3);
    const adjusted = await stageTime(app, analysis(COVARIATE, "permutation_fwer", 10_000), "Permuting");
    faster("The same with a covariate, against tuned NumPy", adjusted, 10 * numpy_1000, 8);
    const before = (await app.stages()).memory;
    memory("Wasm memory for those", before, 400);
    const many = await timed(app, analysis(COVARIATE, "permutation_fwer", 100_000));
    longer("100,000 permutations, against 10,000", many.seconds.Permuting, adjusted, 10.5);
    record("Their memory, against 10,000", many.memory / before, "×", { atMost: 1.1 });
    longer(
      "1,000 Brunner-Munzel permutations, against tuned NumPy's t",
      await stageTime(app, analysis({ kind: "brunner_munzel" }, "permutation_fwer", 1000), "Permuting"),
      numpy_1000,
      10,
    );
    return adjusted;
  }, "?threads=2");
  faster(
    "Two threads against one, permuting",
    adjusted,
    await withStudy(
      (app) => stageTime(app, analysis(COVARIATE, "permutation_fwer", 10_000), "Permuting"),
      "?threads=1",
    ),
    1.7,
  );
}

export async function job() {
  const once = async (app) => {
    const began = performance.now();
    await app.add(files());
    await app.run();
    await app.page.locator(".panes canvas").first().waitFor();
    const shown = performance.now();
    await app.saved("Download results");
    return [(shown - began) / 1000, (performance.now() - shown) / 1000, await app.stages()];
  };
  const runs = [await inTab(once), await inTab(once), await inTab(once)];
  const [whole, download] = [0, 1].map((part) => median(runs.map((run) => run[part])));
  faster(
    "Adding files to results on screen (10,000 permutations), against nibabel only reading them",
    whole,
    peers("nibabel_read").nibabel_read,
    6,
  );
  longer("Download results, against that analysis", download, whole, 1);
  faster("Two threads against one, the whole job", whole, (await inTab(once, "?threads=1"))[0]);
  if (process.env.VOXSIFT_PROFILE) console.log(runs[2][2]);
}

export async function clusters() {
  const { nilearn_clusters, tfce_each } = peers("nilearn_clusters", "tfce_each");
  await withStudy(async (app) => {
    const both = analysis({}, "", 1000, { corrections: [{ method: "cluster_size" }, { method: "cluster_mass" }] });
    faster(
      "Cluster size and mass, 1,000 permutations, against nilearn",
      await stageTime(app, both, "Permuting"),
      nilearnFor(nilearn_clusters, 1000),
      100,
    );
    faster(
      "TFCE, 256 permutations, against the tfce package on both cores",
      await stageTime(app, analysis({}, "tfce", 256), "Permuting"),
      256 * tfce_each,
      2,
    );
  });
}

export async function images() {
  const input = { kind: "images", images: ["all.nii"], table: "scores.csv" };
  const { total, seconds } = await inTab(async (app) => {
    await app.add(filesIn(dataSet("images")));
    return timed(app, analysis({}, "permutation_fwer", 1000, { input }));
  });
  const nilearn = nilearnFor(peers("nilearn_images").nilearn_images, 1000);
  const reading = Object.entries(seconds).reduce(
    (sum, [stage, time]) => sum + (/^Reading|^Finding/.test(stage) ? time : 0),
    0,
  );
  faster("100 images of 200,000 voxels, 1,000 permutations, against nilearn", total - reading, nilearn, 12);
  faster("The same with our reading and masking of the file included", total, nilearn);
}

export async function weighted() {
  const { logistic_each, nilearn_lesions } = peers("logistic_each", "nilearn_lesions");
  const pipeline = analysis({ kind: "logistic", ...COVARIATE }, "", 1000, {
    input: { ...strokeAnalysis().input, min_subjects: 1 },
    corrections: [{ method: "wabh", prior: "camt", spline_df: 12 }],
  });
  const stages = await withStudy((app) => timed(app, pipeline));
  faster(
    "Logistic fits at 818,614 voxels, against a loop of statsmodels",
    stages.seconds["Fitting logistic regressions"],
    818_614 * logistic_each,
    300,
  );
  longer(
    "Logistic fits, CAMT (12 df) and WABH, against 500 nilearn permutations",
    stages.total,
    nilearnFor(nilearn_lesions, 500),
    1,
  );
  memory("Wasm memory for that", stages.memory, 1500);
  if (process.env.VOXSIFT_PROFILE) console.log(stages);
}

export async function spatial() {
  const unit = peers("gaussian_filter").gaussian_filter;
  const z = { kind: "map", image: "z.nii", scale: "z", tail: "greater" };
  const cases = [
    ["LAWS, a million voxels", z, { method: "laws", bandwidth_mm: 3 }, 15],
    ["NAPA, a million voxels", z, { method: "napa", bandwidth_mm: 3, auxiliary: "u.nii" }, 200],
    ["Cluster FDR, 400 regions on a million voxels", z, { method: "cluster_fdr", partition: "regions.nii" }, 100],
    [
      "Binned empirical Bayes, 2.8 million voxels",
      { kind: "map", image: "p.nii", scale: "p", mask: "inside.nii" },
      { method: "binned_eb" },
      30,
    ],
  ];
  await inTab(async (app) => {
    await app.add(filesIn(dataSet("maps")));
    for (const [name, input, correction, atMost] of cases) {
      const times = [];
      for (const seed of [1, 2, 3]) {
        const { seconds } = await timed(app, { input, corrections: [correction], seed });
        times.push(seconds[`Correcting: ${correction.method}`] + (seconds["Smoothing for NAPA"] ?? 0));
      }
      longer(`${name}, against one SciPy gaussian_filter`, median(times), unit, atMost);
    }
    memory("Wasm memory for those four", (await app.stages()).memory, 1000);
  });
}

export async function shuffles() {
  const limit = nilearnFor(peers("nilearn_lesions").nilearn_lesions, 100);
  await withStudy(async (app) => {
    await app.add(asFile("analysis.json", strokeAnalysis()));
    await app.run();
    const began = performance.now();
    await app.button("Check false alarms").click();
    await app.finished(LONG);
    longer(
      "Error check, 1,000 shuffles of BH and permutation FWER, against 100 nilearn permutations",
      (performance.now() - began) / 1000,
      limit,
      1,
    );
  });
}

export async function viewer() {
  await withStudy(async (app) => {
    await app.page.evaluate(() => {
      window.longest = 0;
      new PerformanceObserver((list) =>
        list.getEntries().forEach(({ duration }) => (window.longest = Math.max(window.longest, duration))),
      ).observe({ type: "longtask" });
    });
    await app.run();
    await app.page.locator(".panes canvas").first().waitFor();
    record(
      "Longest main-thread task from adding files to results (0: none reached 50 ms)",
      await app.page.evaluate(() => window.longest),
      " ms",
      { atMost: 100 },
    );
    const framesPerSecond = await app.page.evaluate(async () => {
      const [canvas, began] = [document.querySelector(".panes canvas"), performance.now()];
      for (let frame = 0; frame < 120; frame++) {
        canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: frame % 40 < 20 ? -1 : 1, cancelable: true }));
        await new Promise(requestAnimationFrame);
      }
      return 120_000 / (performance.now() - began);
    });
    record("Moving through slices at 1 mm, on a 60 Hz display", framesPerSecond, " frames a second", { atLeast: 57 });
    await app.add(asFile("analysis.json", analysis({}, "tfce", 100_000)));
    await app.button("Run analysis").click();
    await app.page.getByText(/Permuting: [1-9]/).waitFor();
    const began = performance.now();
    await app.button("Cancel").click();
    await app.page.getByText("Check before you run").waitFor();
    record("Cancel, until the engine answers again", (performance.now() - began) / 1000, " s", { atMost: 1 });
  });
}
