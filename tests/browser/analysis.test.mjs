// From files to results, in the page.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync } from "node:zlib";
import { unzipSync } from "fflate";
import {
  App,
  asFile,
  filesIn,
  launch,
  needsData,
  scratch,
  sharedPath,
  STROKE,
  strokeAnalysis,
  strokeMasks,
} from "./driver.mjs";
import { exampleStudy, FIXTURE, nifti, PROGRAM } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();

async function open(t, query = "") {
  const app = await App.open(site.browser, site.url + query);
  t.after(() => app.close());
  return app;
}

test("the real study gives the reference counts and thresholds, on several threads", needsData, async (t) => {
  const app = await open(t);
  assert.ok(Number.parseInt(await app.page.locator("#threads").innerText()) > 1);
  await app.add([...strokeMasks(), join(STROKE, "scores.csv")]);
  await app.page.getByText(/voxels to test/).waitFor();
  await app.unfold("More design options");
  await app.enter("Minimum overlap", "10%");
  await app.page.getByText("326,828 voxels to test").waitFor();
  assert.match(
    await app.page.getByRole("region", { name: "Sheet of subjects" }).innerText(),
    /Subject_007[\s\d.-]+Subject_007\.nii\.gz/,
  );
  await app.field("Lesion volume").selectOption("none");
  await app.field("Uncorrected p-values").selectOption("parametric");
  await app.run();
  const [{ summary }, reference] = [
    await app.results(),
    JSON.parse(readFileSync(sharedPath("reference/lesion-tests/summary.json"))),
  ];
  assert.deepEqual(
    [summary.voxels_tested, summary.corrections[1].significant],
    [reference.voxels_tested, reference.t.significant.bh],
  );
  reference.t.continuous_fwer.forEach(({ threshold }, rung) =>
    assert.ok(Math.abs(summary.ladder[rung].threshold - threshold) < 0.06),
  );
  assert.deepEqual(app.errors, []);
});

test(
  "with a skewed score, the error check finds BH above its level and permutation FWER at it",
  needsData,
  async (t) => {
    const app = await open(t);
    // Minus the square of exponential quantiles, in an order that has nothing to do with the lesions.
    const rows = strokeMasks().map((file, i) => `${file},${-(Math.log((((i * 47) % 131) + 0.5) / 131) ** 2)}`);
    await app.add(
      strokeMasks(),
      asFile("scores.csv", ["id,score", ...rows].join("\n")),
      asFile("analysis.json", strokeAnalysis({ error_check: { shuffles: 1000 } })),
    );
    await app.run();
    const { summary, files } = await app.results();
    assert.deepEqual(
      summary.corrections.map((correction) => correction.error_check.verdict),
      ["holds", "too_liberal"],
    );
    await app.tab("Checks");
    assert.match(await app.page.getByRole("table", { name: "Corrections compared" }).innerText(), /too liberal here/);
    assert.match(Buffer.from(files["results.txt"]).toString(), /above the nominal level/);
  },
);

test("the tract profiles give the published counts", needsData, async (t) => {
  const app = await open(t);
  await app.add([sharedPath("reference/spatial-weights/dti_input.csv.gz")]);
  await app.field("Test").selectOption("welch");
  await app.unfold("Add another correction");
  await app.unfold("borrow strength");
  for (const title of ["LAWS", "NAPA"]) {
    await app.button(`Add ${title}`).click();
    const card = app.page.locator(".card", { has: app.page.getByRole("heading", { name: title }) });
    await card.locator("summary").click();
    await card.getByLabel("Variant").selectOption("published");
    await card.getByText("with the gate, it found something in").waitFor();
    await card.getByLabel("Report nothing unless").uncheck();
    await card.getByText(title === "LAWS" ? "in 23% of studies" : /in 8[89]% of studies/).waitFor();
  }
  await app.run();
  assert.deepEqual(
    (await app.results()).summary.corrections.slice(1).map((correction) => correction.significant),
    [0, 25, 30],
  );
  await app.page.getByRole("img", { name: "Profile" }).waitFor();
});

test("the page and the command line write the same results, whatever the threads", async (t) => {
  const methods =
    "permutation_fwer bh two_stage tfce cluster_mass permutation_fdr wabh camt ihw boca_leek laws cluster_fdr storey".split(
      " ",
    );
  // Without volume as a covariate every method finds something, so that no two empty maps are compared.
  const test = { ...study.analysis.test, lesion_volume: "none" };
  const analysis = { ...study.analysis, test, permutations: 300, corrections: methods.map((method) => ({ method })) };
  writeFileSync(join(study.folder, "all.json"), JSON.stringify(analysis));
  const out = join(scratch(), "out");
  execFileSync(PROGRAM, ["run", join(study.folder, "all.json"), "--out", out], { stdio: "pipe" });
  for (const threads of [1, 3]) {
    const app = await open(t, `?threads=${threads}`);
    await app.add([...study.files, join(study.folder, "all.json")]);
    await app.run();
    const { files, summary } = await app.results();
    assert.ok(summary.corrections.every((correction) => correction.significant > 0));
    for (const name of [
      ...methods.map((method) => `${method}/significant.nii.gz`),
      "stat.nii.gz",
      "p.nii.gz",
      "tfce/adjusted_p.nii.gz",
    ]) {
      assert.ok(gunzipSync(files[name]).equals(gunzipSync(readFileSync(join(out, name)))), name);
    }
  }
});

test("the example runs, and a new level reuses its permutations", async (t) => {
  const app = await open(t);
  assert.ok(await app.button("Download results").isDisabled());
  await app.button("Try an example").click();
  await app.finished();
  await app.page.getByText("These data are synthetic").waitFor();
  const first = (await app.results()).summary;
  assert.ok(Math.hypot(...first.strongest.mm.map((mm, axis) => mm - [-50, -36, 22][axis])) < 14);
  await app.button("Change the settings").click();
  await app.unfold("Level 0.05");
  await app.enter("Level: the family-wise error rate", 0.01);
  await app.run();
  assert.deepEqual(
    Object.keys((await app.stages()).seconds).filter((stage) => /masks|Testing|Permuting/.test(stage)),
    [],
  );
  assert.ok((await app.results()).summary.corrections[0].threshold > first.corrections[0].threshold);
});

test("bad input is named, the form keeps its state, and the mended file runs", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.field("Lesion volume").selectOption("dtlvc");
  const [name, good] = ["synthetic-004.nii.gz", readFileSync(study.files[3])];
  await app.add(asFile(name, good.subarray(0, good.length - 300)));
  await assert.rejects(app.run(), /synthetic-004\.nii\.gz is truncated/);
  assert.ok(await app.button("Download results").isDisabled());
  await app.add(asFile(name, good), asFile("extra.nii.gz", good));
  await assert.rejects(app.run(), /No row .* extra\.nii\.gz/);
  await app.field("Skip unmatched images and rows").check();
  await app.run();
  assert.equal(JSON.parse(Buffer.from((await app.results()).files["analysis.json"])).test.lesion_volume, "dtlvc");
  await app.add(asFile("analysis.json", { ...study.analysis, seeed: 1 }));
  await assert.rejects(app.run(), /seeed/);
});

test("an error stays until its cause changes, and the form follows the files", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.field("age").check();
  await app.unfold("Level 0.05");
  await app.enter("Level: the family-wise error rate", 5);
  await assert.rejects(app.run(), /between 0 and 1/);
  await app.page.getByText("Check before you run").waitFor();
  assert.match(await app.alert(), /between 0 and 1/);
  await app.enter("Level: the family-wise error rate", 0.05);
  await app.page.getByRole("alert").waitFor({ state: "detached" });
  const rows = study.files.slice(0, -1).map((file, i) => `${file},${i % 3 ? "no" : "yes"}`);
  await app.add(asFile("other.csv", ["id,aphasia", ...rows].join("\n")));
  assert.equal(await app.field("Table").inputValue(), "synthetic-scores.csv");
  await app.field("Table").selectOption("other.csv");
  const deficit = app.page.getByRole("group", { name: "Which value is the deficit?" });
  await deficit.waitFor();
  assert.equal(await deficit.getByRole("radio", { checked: true }).count(), 0);
  await app.unfold("40 images");
  await app.button("Remove other.csv").click();
  await app.run();
  assert.deepEqual(JSON.parse(Buffer.from((await app.results()).files["analysis.json"])).test.covariates, ["age"]);
});

test("a run can be cancelled, or lose its worker, and then run again", async (t) => {
  const app = await open(t);
  const start = async () => {
    await app.add(
      asFile("analysis.json", { ...study.analysis, permutations: 1_000_000, corrections: [{ method: "tfce" }] }),
    );
    await app.button("Run analysis").click();
    await app.page.getByText(/Permuting: [1-9]/).waitFor();
  };
  await app.page.addInitScript(() => {
    window.made = [];
    window.Worker = class extends Worker {
      constructor(...args) {
        super(...args);
        window.made.push(this);
      }
    };
  });
  await app.page.reload();
  await app.add(study.files);
  await start();
  await app.button("Cancel").click();
  await app.page.getByText("Check before you run").waitFor();
  await start();
  await app.page.evaluate(() => window.made.at(-1).dispatchEvent(new ErrorEvent("error")));
  assert.match(await app.alert(), /files and settings are kept/);
  await app.add(asFile("analysis.json", study.analysis));
  await app.run();
  assert.equal((await app.results()).summary.subjects, 40);
});

test("a panic in the core is shown with its place, and the page carries on", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.page.getByText("Check before you run").waitFor();
  // The core asserts that a piece of a file has the length that it asked for.
  await app.page.workers()[0].evaluate(() => {
    const { subarray } = Uint8Array.prototype;
    Uint8Array.prototype.subarray = function (...range) {
      return this.buffer instanceof SharedArrayBuffer ? subarray.apply(this, range) : new Uint8Array(1e6);
    };
  });
  await assert.rejects(app.run(), /fault of its own.*version \d.*panicked at .*\.rs:\d+.*assert/);
  await app.run();
});

test("a stopped error check keeps what it measured, and an effect can be planted", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.run();
  await app.tab("Checks");
  await app.enter("Shuffles", 100_000);
  await app.button("Check false alarms").click();
  await app.page
    .getByText(/raised a false alarm in/)
    .first()
    .waitFor();
  await app.button("Stop").click();
  await app.finished();
  await app.tab("Planted effect");
  await app.enter("Runs", 3);
  await app.button("Simulate").click();
  await app.finished();
  const { summary } = await app.results();
  assert.ok(summary.corrections[0].error_check.shuffles < 100_000);
  assert.deepEqual(summary.planted.map((row) => [row.subjects, row.replicates]).slice(0, 3), [
    [10, 3],
    [20, 3],
    [40, 3],
  ]);
  await app.tab("Corrections");
  await app.button("Add more shuffles").click();
  await app.button("Start over").click();
  await app.button("Try an example").waitFor();
  assert.deepEqual([await app.page.getByRole("alert").count(), await app.button("Stop").count()], [0, 0]);
});

test("results of format 1 open again, from a zip, a folder or a drop", async (t) => {
  const app = await open(t);
  await app.add([join(FIXTURE, "results.zip")]);
  await app.finished();
  const { summary, files, zip } = await app.results();
  const shows = async (other) => {
    await other.page.getByText(`${summary.voxels_tested.toLocaleString("en")} voxels tested`).waitFor();
    await other
      .field("Under the crosshair")
      .filter({ hasText: `t = ${Number(summary.strongest.stat.toPrecision(3))}` })
      .waitFor();
  };
  await shows(app);
  const [folder, fromFolder, fromDrop] = [join(scratch(), "saved"), await open(t), await open(t)];
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  await fromFolder.page.getByLabel("Add a folder").setInputFiles(folder);
  await shows(fromFolder);
  await fromDrop.page.evaluate(
    (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], "dropped.zip"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    [...zip],
  );
  await shows(fromDrop);
  const rerun = await open(t);
  await rerun.add(filesIn(FIXTURE).filter((file) => !file.endsWith(".zip")));
  await rerun.run();
  assert.deepEqual((await rerun.results()).summary.ladder, summary.ladder);
});

test("results of format 2 open again, with their models", async (t) => {
  const app = await open(t);
  await app.add([join(FIXTURE, "../format-2/results.zip")]);
  await app.finished();
  assert.equal(await app.page.locator(".answer").textContent(), (await app.results()).summary.corrections[0].answer);
  await app.tab("Models");
  assert.ok((await app.saved("Save the model")).equals(readFileSync(join(FIXTURE, "../format-2/model.zip"))));
  assert.deepEqual(app.errors, []);
});

for (const name of ["results.zip", "tract-results.zip"])
  test(`the ${name} of version 0.3 opens again, whole`, async (t) => {
    const [app, path] = [await open(t), join(FIXTURE, "../version-0.3", name)];
    await app.add([path]);
    await app.finished();
    const { files, summary } = await app.results();
    assert.equal(await app.page.locator(".answer").textContent(), summary.corrections[0].answer);
    assert.deepEqual(files, unzipSync(new Uint8Array(readFileSync(path))));
    for (const tab of await app.page.getByRole("tablist").first().getByRole("tab", { disabled: false }).all())
      await tab.click();
    assert.deepEqual(app.errors, []);
  });

test("a map's scale must be confirmed, and a seed can be picked on the slices", async (t) => {
  const app = await open(t);
  const noise = (seed) => (i, j, k) => 3 * Math.sin(seed * 77.7 * (1 + i) + 13.3 * j * seed + 5.1 * k * k * seed);
  await app.add(asFile("map.nii", nifti([12, 12, 12], [2, 2, 2], [0, 0, 0], noise(1))));
  await assert.rejects(app.run(), /Confirm the map's scale/);
  assert.equal(await app.field("Its scale").inputValue(), "z");
  await app.field("This is the map's scale").check();
  await app.run();
  await app.button("Start over").click();
  await app.add(
    [1, 2, 3, 4, 5, 6, 7, 8].map((seed) =>
      asFile(`s${seed}.nii`, nifti([12, 12, 12], [2, 2, 2], [0, 0, 0], noise(seed))),
    ),
  );
  await app.field("Test").selectOption("seed_correlation");
  await app.enter("Crosshair (mm)", "4, 6, 8");
  await app.button("Take the seed from the crosshair").click();
  await app.run();
  assert.deepEqual((await app.results()).summary.strongest.mm, [4, 6, 8]);
});
