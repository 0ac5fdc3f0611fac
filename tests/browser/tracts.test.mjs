// A tractogram in the page: before the run, in the place model, as the sites of a test, and with a saved model.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { App, asFile, filesIn, launch, scratch } from "./driver.mjs";
import { PROGRAM } from "./files.mjs";

const site = await launch();
after(site.close);
const [folder, out] = [join(scratch(), "study"), join(scratch(), "out")];
execFileSync(PROGRAM, ["example", folder, "--kind", "tracts"]);
execFileSync(PROGRAM, ["run", join(folder, "analysis.json"), "--out", out], { stdio: "pipe" });
const cohort = [...filesIn(join(folder, "lesions")), join(folder, "synthetic-scores.csv")];
const tracts = filesIn(join(folder, "tracts"));

async function open(t) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  return app;
}

test("the example finds its connection as the command line does, and a tract can be planted", async (t) => {
  const app = await open(t);
  await app.button("Example: Disconnection").click();
  await app.finished();
  const { files, summary } = await app.results();
  assert.deepEqual(summary.models, JSON.parse(readFileSync(join(out, "summary.json"))).models);
  assert.ok(readFileSync(join(out, "tract_shares.csv")).equals(files["tract_shares.csv"]));
  await app.tab("Models");
  await app.page.getByText("95% set of tracts: synthetic_arcuate_L").waitFor();
  await app.tab("Paper");
  assert.match(String(await app.saved("Save report")), /A connection \(probability of a tract/);
  await app.tab("Checks");
  await app.tab("Planted effect");
  await app.field("Cause").selectOption("synthetic_aslant_L");
  await app.enter("Runs", 1);
  await app.button("Simulate").click();
  await app.page.getByText(/damage to the tract synthetic_aslant_L/).waitFor();
});

test("added tracts are drawn and have shares in the sheet before the run, and can be tested", async (t) => {
  const app = await open(t);
  await app.add([...cohort, ...tracts]);
  await app.page.getByRole("columnheader", { name: /synthetic_arcuate_L/ }).waitFor();
  await app.page.getByText("Streamlines of all tracts").first().waitFor();
  await app.field("Test each tract instead of each voxel").check();
  await app.page.getByText(/\d tracts to test/).waitFor();
  await app.run();
  await app.page.getByRole("heading", { name: /^Disconnection was associated .* in synthetic_arcuate_L/ }).waitFor();
  assert.match((await app.results()).summary.warnings.join(), /not necessarily a cause/);
  assert.deepEqual(app.errors, []);
});

test("a replaced tractogram is read again, and a damaged one is named", async (t) => {
  const app = await open(t);
  await app.add([...cohort, ...tracts]);
  await app.page.getByText("Check before you run").waitFor();
  await app.add(asFile("synthetic_aslant_L.tck", readFileSync(tracts[0]).subarray(0, 500)));
  await app.page.getByText("synthetic_aslant_L.tck is truncated").first().waitFor();
});

test("a saved model asks for its tractogram", async (t) => {
  const app = await open(t);
  await app.add([...cohort, join(out, "places/model.zip")]);
  await app.page.getByText("The model needs the tractogram").waitFor();
  await app.add(tracts);
  await app.page.getByRole("heading", { name: /mean absolute error/ }).waitFor();
});
