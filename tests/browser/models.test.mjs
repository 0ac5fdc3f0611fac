// The multivariate models in the page, and predicting with a saved one.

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
const METHODS = ["places", "ridge", "svr"];
const analysis = { ...study.analysis, permutations: 399, models: METHODS.map((method) => ({ method })) };
const out = join(scratch(), "out");
writeFileSync(join(study.folder, "models.json"), JSON.stringify(analysis));
execFileSync(PROGRAM, ["run", join(study.folder, "models.json"), "--out", out], { stdio: "pipe" });

async function open(t) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  return app;
}

test("the form's models give the command line's results, which open again and reach the report", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.field("age").check();
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 399);
  for (const title of ["Place model", "Ridge regression", "SVR-LSM"]) await app.field(title).check();
  await app.run();
  const { zip, files, summary } = await app.results();
  assert.deepEqual(summary.models, JSON.parse(readFileSync(join(out, "summary.json"))).models);
  assert.equal(summary.models[0].places.length, 1);
  for (const name of METHODS.flatMap((id) => [`${id}/significant.nii.gz`, `${id}/weights.nii.gz`]))
    assert.ok(gunzipSync(files[name]).equals(gunzipSync(readFileSync(join(out, name)))), name);
  await app.tab("Models");
  await app.field("Model").selectOption("svr");
  await app
    .field("Under the crosshair")
    .filter({ hasText: /weight -\d.*cluster's corrected p/ })
    .waitFor();
  const largest = Buffer.from(files["svr/clusters.csv"]).toString().split("\n")[1].split(",");
  await app.page
    .getByRole("table", { name: /clusters/ })
    .getByText(largest.slice(4, 7).join(", "))
    .waitFor();
  await app.tab("Paper");
  const report = (await app.saved("Save report")).toString();
  for (const words of ["A tract is returned as a sphere", "The map of SVR-LSM", "Q² of volume"])
    assert.ok(report.includes(words), words);

  await app.field("SVR-LSM").uncheck();
  await app.run();
  assert.ok(!("Testing for a place" in (await app.stages()).seconds));

  const again = await open(t);
  await again.add(asFile("results.zip", zip));
  await again.tab("Models");
  await again.field("Picture").selectOption({ label: "Where it agrees with Ridge regression" });
  await again.page.getByText("only Place model").waitFor();
  assert.ok((await again.saved("Save the model")).equals(files["places/model.zip"]));
  assert.deepEqual([...app.errors, ...again.errors], []);
});

test("the error check and the planted effect cover a model, and the planted effect has a map", async (t) => {
  const app = await open(t);
  const planted = { centre_mm: [-50, -36, 22], replicates: 2, sample_sizes: [40] };
  const checked = { ...analysis, models: [{ method: "places" }], error_check: { shuffles: 20 }, planted };
  await app.add(study.files, asFile("analysis.json", checked));
  await app.run();
  await app.tab("Checks");
  await app.page.getByText(/Place model raised a false alarm/).waitFor();
  await app.tab("Planted effect");
  await app.field("Found by").selectOption("places");
  await app.page.getByText("Share of 2 simulated studies of 40 that found it").waitFor();
  assert.ok("places/planted_found.nii.gz" in (await app.results()).files);
});

test("a saved model predicts as the command line does, and says what it lacks", async (t) => {
  const app = await open(t);
  const [model, masks, table] = [join(out, "ridge/model.zip"), study.files.slice(0, 3), study.files.at(-1)];
  await app.add([model]);
  await app.page.getByText("Add the lesion masks whose scores").waitFor();
  await app.add(masks);
  assert.match(await app.alert(), /needs each subject's age/);
  await app.add([table]);
  await app.page.getByRole("heading", { name: /In the 3 subjects with an observed score/ }).waitFor();
  await app.button("synthetic-002").click();
  await app.page.getByText("lesion of synthetic-002").waitFor();
  const printed = execFileSync(PROGRAM, ["predict", model, ...masks, "--table", table], { stdio: "pipe" });
  assert.equal((await app.saved("Download predictions")).toString(), printed.toString());
  await app.add(asFile("model.zip", readFileSync(model).subarray(0, 999)));
  assert.match(await app.alert(), /model\.zip is not a readable zip/);
});
