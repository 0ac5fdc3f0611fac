// Several scores, F-tests, interactions and true-discovery bounds in the page.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync } from "node:zlib";
import { App, asFile, launch, scratch } from "./driver.mjs";
import { exampleStudy, PROGRAM } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();
const rows = readFileSync(study.files.at(-1), "utf8").trim().split("\n").slice(1);
const widened = (row, subject) => {
  const [id, naming] = row.split(",");
  const errors = subject % 9 ? 100 - Number(naming) + (subject % 5) : "";
  return [id, naming, errors, ["mild", "moderate", "severe"][subject % 3], subject % 2 ? "x" : "y"].join();
};
const table = join(study.folder, "wide.csv");
writeFileSync(table, ["id,naming,errors,grade,arm", ...rows.map(widened)].join("\n"));

async function open(t, ...files) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  await app.add(...files);
  return app;
}

async function withStudy(t) {
  const app = await open(t, [...study.files.slice(0, -1), table]);
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 499);
  await app.field("Lesion volume").selectOption("none");
  return app;
}

test("several scores match the command line, and reach the error check, the report and a new page", async (t) => {
  const app = await withStudy(t);
  await app.button("Test several scores").click();
  await app.page.getByRole("group", { name: "Scores" }).getByLabel("errors").check();
  await app.field("Direction of errors").selectOption("greater");
  await app.field("Direction of naming").selectOption("less");
  await app.run();
  await app.unfold("What this means");
  await app.page.getByText("no evidence of a difference").first().waitFor();
  await app.page.getByText(/^only errors/).waitFor();
  await app.page.keyboard.press("Escape");
  await app.button("errors").click();
  await app.page.getByRole("heading", { name: /higher errors scores/ }).waitFor();
  await app.tab("Checks");
  await app.enter("Shuffles", 20);
  await app.button("Check false alarms").click();
  await app.page
    .getByText(/raised a false alarm in/)
    .first()
    .waitFor();
  await app.finished();
  await app.tab("Map");
  await app.field("Result for").selectOption("");
  await app.page.getByText("False alarms for any score").waitFor();
  await app.tab("Paper");
  const report = (await app.saved("Save report")).toString();
  assert.ok(["Results for naming", "Results for errors", "across scores"].every((words) => report.includes(words)));

  const { zip, files, summary } = await app.results();
  assert.deepEqual(
    summary.scores.map(({ subjects, tail }) => `${subjects} ${tail}`),
    ["40 less", "35 greater"],
  );
  const methods = await app.page.locator(".methods").textContent();
  assert.equal(methods, Buffer.from(files["methods.txt"]).toString());
  assert.match(methods, /We tested 2 scores: naming and errors.*across the tests/);
  assert.ok(summary.scores.every(({ corrections }) => corrections[0].significant > 0));
  const analysis = JSON.parse(Buffer.from(files["analysis.json"]));
  analysis.input.images = study.analysis.input.images;
  const [path, out] = [join(study.folder, "many.json"), join(scratch(), "out")];
  writeFileSync(path, JSON.stringify(analysis));
  execFileSync(PROGRAM, ["run", path, "--out", out], { stdio: "pipe" });
  assert.deepEqual(summary, JSON.parse(readFileSync(join(out, "summary.json"))));
  for (const name of ["permutation_fwer/at_least.nii.gz", "scores/errors/permutation_fwer/adjusted_p.nii.gz"])
    assert.ok(gunzipSync(files[name]).equals(gunzipSync(readFileSync(join(out, name)))), name);

  const again = await open(t, asFile("results.zip", zip));
  await again.field("Together").selectOption("2");
  await again.page.getByText("where at least 2 are").waitFor();
  await again.button("errors").click();
  await again.page.getByText(/n = 35/).waitFor();
  assert.deepEqual(Object.keys((await again.results()).files).sort(), Object.keys(files).sort());
  assert.deepEqual([...app.errors, ...again.errors], []);
});

test("a factor gets an F-test, and then its pairs", async (t) => {
  const app = await withStudy(t);
  await app.field("Score").selectOption("grade");
  await app.run();
  assert.equal((await app.results()).summary.symbol, "F");
  await app.button("Compare each pair").click();
  await app.button("severe minus mild").waitFor();
  assert.equal((await app.results()).summary.scores.length, 4);
});

test("an interaction subtracts the group that is chosen", async (t) => {
  const app = await withStudy(t);
  await app.unfold("More design options");
  await app.field("Does the association differ by").selectOption("arm");
  await app.field("Group or condition that is subtracted").first().selectOption("y");
  await app.field("More positive in x").check();
  await app.run();
  const { statistic, tail } = (await app.results()).summary;
  assert.deepEqual([statistic, tail], ["t: association with naming, arm x minus y", "greater"]);
});

test("the slider gives the clusters of another share without a run", async (t) => {
  const app = await withStudy(t);
  await app.unfold("Add another correction");
  await app.unfold("How much of this cluster");
  await app.button("Add True-discovery bound").click();
  await app.run();
  await app.button("All columns, peaks and regions").click();
  await app.page
    .getByRole("cell", { name: /^at least \d+%$/ })
    .first()
    .waitFor();
  await app.button("Close").click();
  await app.field("Correction").selectOption("discovery_bound");
  await app.field("Share that is real").fill("0.6");
  const legend = await app.page.getByText(/at least 60% real/).innerText();
  const rerun = await open(t, study.files.slice(0, -1).concat(table));
  const { files } = await app.results();
  const corrections = [{ method: "discovery_bound", share: 0.6 }];
  await rerun.add(asFile("analysis.json", { ...JSON.parse(Buffer.from(files["analysis.json"])), corrections }));
  await rerun.run();
  const { significant } = (await rerun.results()).summary.corrections[0];
  assert.ok(significant > 0 && legend.includes(`(${significant.toLocaleString("en")} voxels)`), legend);
});
