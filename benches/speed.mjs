// The page against other tools, on the real study unless said otherwise.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { asFile, filesIn, scratch, STROKE, strokeAnalysis, strokeMasks } from "../tests/browser/driver.mjs";
import {
  dataSet,
  DRAWN,
  faster,
  filesToScreen,
  inTab,
  inTurns,
  LONG,
  longer,
  median,
  memory,
  nilearnFor,
  onCommandLine,
  peer,
  permuting,
  record,
  timed,
  untilDrawn,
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
  const nilearn = nilearnFor(await peer("nilearn_lesions"), 10_000);
  const [plain, adjusted] = [{}, COVARIATE].map((test) => analysis(test, "permutation_fwer", 10_000));
  const compare = async (app, single) => {
    const [numpy, ours, withCovariate, oneThread] = await inTurns(15, [
      async () => 10 * (await peer("numpy_1000")),
      () => permuting(app, plain),
      () => permuting(app, adjusted),
      () => permuting(single, adjusted),
    ]);
    faster("10,000 permutations with all four v, against nilearn", ours, nilearn);
    faster("The same, against tuned NumPy with v = 1 only", ours, numpy, 3);
    faster("The same with a covariate, against tuned NumPy", withCovariate, numpy, 8);
    faster("Two threads against one, permuting", withCovariate, oneThread, 1.7);
    const before = (await app.stages()).memory;
    memory("Wasm memory for those", before, 400);
    const [few, many] = await inTurns(3, [
      () => permuting(app, adjusted),
      () => permuting(app, { ...adjusted, permutations: 100_000 }),
    ]);
    longer("100,000 permutations, against 10,000", many, few, 10.5);
    record("Their memory, against 10,000", (await app.stages()).memory / before, "×", { atMost: 1.1 });
  };
  await withStudy((app) => withStudy((single) => compare(app, single), "?threads=1"), "?threads=2");
}

export async function groups() {
  const [numpy, ranks, welch] = await withStudy(
    (app) =>
      inTurns(5, [
        async () => 10 * (await peer("numpy_1000")),
        () => permuting(app, analysis({ kind: "brunner_munzel" }, "permutation_fwer", 10_000)),
        () => permuting(app, analysis({ kind: "welch" }, "permutation_fwer", 10_000)),
      ]),
    "?threads=2",
  );
  faster("10,000 Brunner-Munzel permutations, against tuned NumPy's t", ranks, numpy, 0.7);
  faster("10,000 Welch permutations, against tuned NumPy's t", welch, numpy, 4);
}

const TEN = Array.from({ length: 10 }, (_, index) => `test${index}`);
const WITH_MORE = { kind: "lesions", images: ["lesions/*.nii.gz"], table: "more.csv" };

/** A table of three groups, and of ten scores that are the real one with more noise. */
function moreScores() {
  const rows = readFileSync(join(STROKE, "scores.csv"), "utf8").trim().split("\n").slice(1);
  const line = (row, subject) => {
    const [id, score] = row.split(",");
    const noisy = TEN.map((_, index) => Number(score) + 0.4 * Math.sin((subject + 1) ** 2 * (index + 1.7)));
    return [id, "abc"[subject % 3], ...noisy].join();
  };
  const path = join(scratch(), "more.csv");
  writeFileSync(path, [["id", "group", ...TEN].join(), ...rows.map(line)].join("\n"));
  return path;
}

function toScreen(app, format = 2, { test: changes, ...more } = {}) {
  const test = { kind: "regression", variable: "score", tail: "less", ...COVARIATE, ...changes };
  return filesToScreen(app, [...files(), moreScores()], strokeAnalysis({ format, test, ...more }));
}

export async function job() {
  const downloads = [];
  const withDownload = async (app) => {
    const [seconds, began] = [await toScreen(app), performance.now()];
    await app.saved("Download results");
    downloads.push((performance.now() - began) / 1000);
    return seconds;
  };
  const [nibabel, whole, formatOne, oneThread] = await inTurns(5, [
    () => peer("nibabel_read"),
    () => inTab(withDownload, "?threads=2"),
    () => inTab((app) => toScreen(app, 1), "?threads=2"),
    () => inTab(toScreen, "?threads=1"),
  ]);
  faster(
    "Adding files to results on screen (10,000 permutations), against nibabel only reading them",
    whole,
    nibabel,
    6,
  );
  faster("The same with format 1's defaults", formatOne, nibabel, 8);
  longer("That job, with format 2's blocks and pooled p-values, against format 1's defaults", whole, formatOne, 1.4);
  longer("Download results, against that analysis", median(downloads), whole, 1);
  faster("Two threads against one, the whole job", whole, oneThread);
}

/** Seconds from Run to the picture, when the form's last question was answered `pause` milliseconds earlier. */
async function runToScreen(app, pause) {
  await app.page.getByText("Check before you run").waitFor();
  await app.page.locator(DRAWN).waitFor();
  await app.higherIsBetter();
  await app.page.waitForTimeout(pause);
  return untilDrawn(app, () => app.button("Run analysis").click());
}

export async function ahead() {
  const after = (pause) => () => withStudy((app) => runToScreen(app, pause), "?threads=2");
  const [paused, atOnce] = await inTurns(5, [after(4000), after(0)]);
  longer("From Run to the picture after a pause of 4 s, against no pause", paused, atOnce, 0.2);
}

export async function reading() {
  const read = async (app) => (await timed(app, analysis({}, "bh", 1))).seconds["Reading lesion masks"];
  const [nibabel, ours] = await inTurns(5, [() => peer("nibabel_read"), () => withStudy(read, "?threads=2")]);
  faster("Reading the 131 masks, against nibabel", ours, nibabel);
}

/** Seconds that one model adds to a run, with its cross-validation, and the memory then in use. */
async function modelAlone(app, method) {
  const { seconds, memory } = await timed(app, analysis(COVARIATE, "bh", 1000, { format: 2, models: [{ method }] }));
  const isOwn = (stage) => /model|place|ridge|SVR|weights|clusters|Comparing the lesions|Cross-validating/.test(stage);
  return { memory, seconds: Object.keys(seconds).reduce((sum, stage) => sum + isOwn(stage) * seconds[stage], 0) };
}

export async function models() {
  const memories = [];
  const of = (method) => async () => {
    const { seconds, memory } = await withStudy((app) => modelAlone(app, method), "?threads=2");
    memories.push(memory);
    return seconds;
  };
  const whole = () => inTab(toScreen, "?threads=2");
  const [job, places, ridge, svr] = await inTurns(3, [whole, of("places"), of("ridge"), of("svr")]);
  longer("Place model with cross-validation, 1,000 shuffles, against the whole job", places, job, 3);
  longer("Ridge, likewise", ridge, job);
  faster(
    "SVR-LSM, 1,000 shuffles, against scikit-learn on the voxels",
    svr,
    1000 * (await peer("sklearn_svr_each")),
    20,
  );
  memory("Wasm memory for a model", Math.max(...memories), 600);
}

export async function designs() {
  const memories = [];
  const whole = (changes) => () =>
    inTab(async (app) => {
      const seconds = await toScreen(app, 2, changes);
      memories.push((await app.stages()).memory);
      return seconds;
    }, "?threads=2");
  const corrections = ["permutation_fwer", "bh", "discovery_bound"].map((method) => ({ method }));
  const tenScores = { input: WITH_MORE, test: { variable: undefined, variables: TEN } };
  const [one, ten, bounded] = await inTurns(3, [whole({}), whole(tenScores), whole({ corrections })]);
  longer("Ten scores, against the whole job for one", ten, one, 5);
  longer("The whole job with true-discovery bounds, against without", bounded, one, 2);
  memory("Wasm memory for those", Math.max(...memories), 800);
  const groups = analysis({ kind: "f_test", variable: "group", tail: undefined }, "permutation_fwer", 10_000, {
    input: WITH_MORE,
  });
  const [numpy, ours] = await withStudy(async (app) => {
    await app.add([moreScores()]);
    return inTurns(3, [async () => 10 * (await peer("numpy_f_1000")), () => permuting(app, groups)]);
  }, "?threads=2");
  faster("F on three groups, 10,000 permutations, against a NumPy product", ours, numpy, 10);
}

export async function clusters() {
  const [nilearn, tfce] = [await peer("nilearn_clusters"), await peer("tfce_each")];
  await withStudy(async (app) => {
    const both = analysis({}, "", 1000, { corrections: [{ method: "cluster_size" }, { method: "cluster_mass" }] });
    faster(
      "Cluster size and mass, 1,000 permutations, against nilearn",
      ...(await inTurns(3, [() => permuting(app, both)])),
      nilearnFor(nilearn, 1000),
      100,
    );
    const bounded = { corrections: [{ method: "tfce", exact_up_to: 0.1 }] };
    const [exact, asInPage, many] = await inTurns(3, [
      () => permuting(app, analysis({}, "tfce", 256)),
      () => permuting(app, analysis({}, "tfce", 256, bounded)),
      () => permuting(app, analysis(COVARIATE, "tfce", 10_000, bounded)),
    ]);
    faster("TFCE, 256 permutations, against the tfce package on both cores", exact, 256 * tfce, 2);
    faster("The same, exact up to p = 0.1 as the page sets it", asInPage, 256 * tfce, 18);
    faster("That with 10,000 permutations and a covariate", many, 10_000 * tfce);
  });
}

export async function images() {
  const input = { kind: "images", images: ["all.nii"], table: "scores.csv" };
  const { total, seconds } = await inTab(async (app) => {
    await app.add(filesIn(dataSet("images")));
    return timed(app, analysis({}, "permutation_fwer", 1000, { input }));
  });
  const nilearn = nilearnFor(await peer("nilearn_images"), 1000);
  const reading = Object.entries(seconds).reduce(
    (sum, [stage, time]) => sum + (/^Reading|^Finding/.test(stage) ? time : 0),
    0,
  );
  faster("100 images of 200,000 voxels, 1,000 permutations, against nilearn", total - reading, nilearn, 12);
  faster("All with our reading and masking of the file included, against nilearn", total, nilearn);
}

export async function products() {
  const folder = dataSet("images");
  const [graded, twoGroups] = [join(folder, "scores.csv"), join(scratch(), "groups.csv")];
  writeFileSync(twoGroups, `score\n${"a\nb\n".repeat(50)}`);
  const of = (permutations, images, table, ladder) =>
    analysis({}, "permutation_fwer", permutations, { input: { kind: "images", images: [images], table }, ladder });
  const onDisk = (permutations, ladder) => onCommandLine(of(permutations, join(folder, "all.nii"), graded, ladder));
  const [numpy, page, groups, pageLadder, commandLine, commandLineLadder] = await inTab(async (app) => {
    await app.add([...filesIn(folder), twoGroups]);
    return inTurns(5, [
      async () => 10 * (await peer("numpy_images_1000")),
      () => permuting(app, of(10_000, "all.nii", "scores.csv", false)),
      () => permuting(app, of(10_000, "all.nii", "groups.csv", false)),
      () => permuting(app, of(10_000, "all.nii", "scores.csv", true)),
      // The difference leaves out reading and writing.
      () => onDisk(11_000, false) - onDisk(1000, false),
      () => onDisk(11_000, true) - onDisk(1000, true),
    ]);
  });
  faster("10,000 permutations of 100 images of 200,000 voxels, against tuned NumPy", page, numpy, 1.2);
  faster("The same for two groups", groups, numpy, 3);
  faster("The same with the ladder of v", pageLadder, numpy);
  faster("On the command line", commandLine, numpy, 2.2);
  faster("On the command line, with the ladder of v", commandLineLadder, numpy);
}

export async function weighted() {
  const [eachFit, nilearn] = [await peer("logistic_each"), await peer("nilearn_lesions")];
  const pipeline = analysis({ kind: "logistic", ...COVARIATE }, "", 1000, {
    input: { ...strokeAnalysis().input, min_subjects: 1 },
    corrections: [{ method: "wabh", prior: "camt", spline_df: 12 }],
  });
  const stages = await withStudy((app) => timed(app, pipeline));
  faster(
    "Logistic fits at 818,614 voxels, against a loop of statsmodels",
    stages.seconds["Fitting logistic regressions"],
    818_614 * eachFit,
    300,
  );
  longer(
    "Logistic fits, CAMT (12 df) and WABH, against 500 nilearn permutations",
    stages.total,
    nilearnFor(nilearn, 500),
    1,
  );
  memory("Wasm memory for that", stages.memory, 1500);
  if (process.env.VOXSIFT_PROFILE) console.log(stages);
}

export async function spatial() {
  const unit = await peer("gaussian_filter");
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
  const limit = nilearnFor(await peer("nilearn_lesions"), 100);
  await withStudy(async (app) => {
    await app.add(asFile("analysis.json", strokeAnalysis()));
    await app.run();
    await app.tab("Checks");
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
    await app.page.locator(DRAWN).waitFor();
    record(
      "Longest main-thread task from adding files to results (0: none reached 50 ms)",
      await app.page.evaluate(() => window.longest),
      " ms",
      { atMost: 100 },
    );
    const framesPerSecond = await app.page.evaluate(async () => {
      const [canvas, began] = [document.querySelector(".panes canvas"), performance.now()];
      for (let frame = 0; frame < 120; frame++) {
        const turn = new WheelEvent("wheel", { deltaY: frame % 40 < 20 ? -1 : 1, cancelable: true });
        canvas.dispatchEvent(turn);
        if (!turn.defaultPrevented) throw new Error("The pane ignored the wheel, so no slice was drawn.");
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

export async function sheet() {
  const columns = Array.from({ length: 10 }, (_, column) => column);
  const row = (subject) => [`s${subject}`, ...columns.map((column) => Math.sin(subject + column).toFixed(3))].join();
  const rows = [
    ["id", ...TEN.map((name) => `${name}x`)].join(),
    ...Array.from({ length: 20_000 }, (_, subject) => row(subject)),
  ];
  await inTab(async (app) => {
    await app.add(asFile("scores.csv", rows.join("\n")));
    await app.button("s0").waitFor();
    const framesPerSecond = await app.page.locator(".sheet .frame").evaluate(async (frame) => {
      const began = performance.now();
      for (let step = 0; step < 120; step++) {
        frame.scrollBy(0, 150);
        await new Promise(requestAnimationFrame);
      }
      return 120_000 / (performance.now() - began);
    });
    record("Scrolling a sheet of 20,000 rows, on a 60 Hz display", framesPerSecond, " frames a second", {
      atLeast: 50,
    });
  });
}
