// What the page computes in advance, and what it leaves until it is asked for.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy, nifti } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();
const ENDLESS = { permutations: 1e6, corrections: [{ method: "tfce" }] };

async function open(t, changes = {}) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  await app.add(study.files, asFile("analysis.json", { ...study.analysis, permutations: 499, ...changes }));
  return app;
}

const begun = (app, stage) => app.page.waitForFunction((name) => performance.getEntriesByName(name).length, stage);
const summarised = (app) => begun(app, "Summarising");
const inAdvance = (app) => app.page.getByText(/^Computing in advance\. Permuting/);

test("a run after a pause only shows what was computed in advance, which is what it would have computed", async (t) => {
  const app = await open(t);
  await summarised(app);
  assert.ok(await app.button("Download results").isDisabled());
  await app.attempt();
  assert.equal((await app.stages()).seconds.Permuting, undefined);

  const direct = await open(t, ENDLESS);
  await direct.add(asFile("analysis.json", { ...study.analysis, permutations: 499 }));
  await direct.attempt();
  assert.deepEqual((await app.results()).summary, (await direct.results()).summary);
  assert.deepEqual(app.errors, []);
});

test("results that were computed in advance are not used after the form or a file has changed", async (t) => {
  const app = await open(t);
  await summarised(app);
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 299);
  await app.run();
  assert.equal((await app.results()).summary.permutations, 299);

  await app.page.evaluate(() => performance.clearMarks());
  await app.enter("Permutations", 199);
  await summarised(app);
  const rows = readFileSync(study.files.at(-1), "utf8").trim().split(/\r?\n/);
  await app.add(
    asFile(
      "synthetic-scores.csv",
      rows.map((row, place) => (place === 1 ? row.replace(/,[^,]*/, ",") : row)).join("\n"),
    ),
  );
  await app.run();
  assert.equal((await app.results()).summary.subjects, 39);
});

test("long work in advance shows its progress, and an edit cancels it", async (t) => {
  const app = await open(t, ENDLESS);
  await inAdvance(app).waitFor();
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 199);
  await summarised(app);
  await app.attempt();
  assert.equal((await app.results()).summary.permutations, 199);
  assert.deepEqual(app.errors, []);
});

test("work in advance can be cancelled, and so can a run that has taken it over", async (t) => {
  const app = await open(t, ENDLESS);
  await inAdvance(app).waitFor();
  await app.button("Cancel").click();
  await app.button("Cancel").waitFor({ state: "detached" });

  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 999_999);
  await inAdvance(app).waitFor();
  await app.button("Run analysis").click();
  await app.page.getByText(/^Permuting/).waitFor();
  await app.button("Cancel").click();
  await app.page.locator('.runbar[data-attempts="1"]').waitFor();
  await app.enter("Permutations", 199);
  await app.run();
  assert.equal((await app.results()).summary.permutations, 199);
});

test("a run that follows a cancelled one at once is shown and saved as itself", async (t) => {
  const app = await open(t);
  await app.run();
  await app.unfold("Permutations and seed");
  await app.page.evaluate(() => performance.clearMarks());
  await app.enter("Permutations", 100_000);
  await begun(app, "Permuting");
  // All three presses come before the engine can answer any.
  await app.page.evaluate(async () => {
    for (const name of ["Run analysis", "Cancel", "Run analysis"]) {
      [...document.querySelectorAll(".runbar button")].find((button) => button.textContent === name).click();
      for (let turn = 0; turn < 50; turn++) await undefined;
    }
  });
  await app.page.locator('.runbar[data-attempts="3"]').waitFor();
  await app.finished();
  assert.equal((await app.results()).summary.permutations, 100_000);
});

const savedAnalysis = ({ files }) => JSON.parse(Buffer.from(files["analysis.json"]));

test("TFCE that is added in the page is exact up to 0.1, and the result says so", async (t) => {
  const app = await open(t);
  await app.unfold("Add another correction");
  await app.field("Find a correction by name").fill("TFCE");
  await app.button("Add TFCE").click();
  await app.run();
  const results = await app.results();
  assert.equal(savedAnalysis(results).corrections.at(-1).exact_up_to, 0.1);
  assert.match(results.summary.corrections.at(-1).notes.join(" "), /above 0.1 are upper bounds/);

  await app.field("Correction").selectOption("tfce");
  const readout = app.field("Under the crosshair");
  await readout.filter({ hasText: /corrected p ≤ \.002/ }).waitFor();
  await app.enter("Crosshair (mm)", "-40, 10, 10");
  await readout.filter({ hasText: /corrected p > \.1(?!\d)/ }).waitFor();
});

test("the ladder of images waits until it is asked for, unless an analysis file is silent on it", async (t) => {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  const subjects = Array.from({ length: 14 }, (_, subject) => subject + 10);
  const image = (subject) =>
    nifti([8, 8, 8], [2, 2, 2], [0, 0, 0], (i, j, k) => 5 + Math.sin(subject * (1 + i + 8 * j + 64 * k)));
  const table = ["id,score", ...subjects.map((subject) => `s${subject},${Math.cos(subject).toFixed(2)}`)].join("\n");
  await app.add([...subjects.map((subject) => asFile(`s${subject}.nii`, image(subject))), asFile("scores.csv", table)]);
  await app.run();
  const brief = await app.results();
  assert.deepEqual([savedAnalysis(brief).ladder, brief.summary.ladder], [false, []]);

  await app.tab("Checks");
  await app.button("Compute the ladder of v").click();
  await app.page.locator('.runbar[data-attempts="2"]').waitFor();
  const { ladder, corrections } = (await app.results()).summary;
  assert.equal(ladder[0].threshold, brief.summary.corrections[0].threshold);
  assert.equal(corrections[0].threshold, ladder[0].threshold);

  await app.add(asFile("analysis.json", { ...savedAnalysis(brief), ladder: undefined, permutations: 99 }));
  await app.run();
  assert.equal((await app.results()).summary.ladder.length, ladder.length);
});
