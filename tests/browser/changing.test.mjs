// Files and choices that change while the page is in use.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { zipSync } from "fflate";
import { root } from "../../scripts/shell.mjs";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();
const masks = study.files.slice(0, -1);
const [heading, ...rows] = readFileSync(study.files.at(-1), "utf8").trim().split(/\r?\n/);
const tableOf = (some) => [heading, ...some].join("\n");
const withColumns = (names, cellsOf) =>
  asFile("scores.csv", [`${heading},${names}`, ...rows.map((row, place) => `${row},${cellsOf(place)}`)].join("\n"));

async function open(t, url = site.url) {
  const app = await App.open(site.browser, url);
  t.after(() => app.close());
  return app;
}

async function withTable(t, table) {
  const app = await open(t);
  await app.add(masks, table);
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 199);
  return app;
}

test("after a restart, an analysis file still means the table beside it", async (t) => {
  const app = await open(t, pathToFileURL(join(root, "dist/voxsift.html")).href);
  const input = { ...study.analysis.input, images: ["../lesions/*"], table: "scores.csv", skip_unmatched: true };
  const members = {
    ...Object.fromEntries(masks.map((path) => [`lesions/${basename(path)}`, readFileSync(path)])),
    "scores.csv": Buffer.from(tableOf(rows)),
    "revised/scores.csv": Buffer.from(tableOf(rows.slice(5))),
    "revised/analysis.json": Buffer.from(JSON.stringify({ ...study.analysis, input, permutations: 1e6 })),
  };
  await app.add(asFile("study.zip", zipSync(members)));
  await app.button("Run analysis").click();
  await app.page.getByText(/Permuting/).waitFor();
  await app.button("Cancel").click();
  await app.page.locator('.runbar[data-attempts="1"]').waitFor();
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 199);
  await app.run();
  assert.equal((await app.results()).summary.subjects, 35);
});

test("a result says so when its table has been replaced, and the preview follows", async (t) => {
  const app = await withTable(t, asFile("scores.csv", tableOf(rows)));
  await app.run();
  await app.add(asFile("README.md", "Notes"));
  await app.tab("Map");
  assert.equal(await app.page.locator(".stale").count(), 0);
  await app.add(asFile("scores.csv", tableOf(rows.with(0, rows[0].replace(/,[^,]*/, ",")))));
  await app.page.getByText(/^39 subjects/).waitFor();
  await app.tab("Map");
  await app.page.getByText("The files have changed since this result").waitFor();
});

test("a score that is ticked later is asked for its own direction", async (t) => {
  const table = withColumns("nihss", (place) => (place * 7) % 23);
  const app = await withTable(t, table);
  await app.higherIsBetter();
  await app.button("Test several scores").click();
  await app.page.getByRole("group", { name: "Scores" }).getByLabel("nihss").check();
  await assert.rejects(app.run(), /which way nihss is worse/);
  await app.field("Direction of nihss").selectOption("greater");
  await app.run();
  const { scores } = (await app.results()).summary;
  assert.deepEqual(
    scores.map(({ tail }) => tail),
    ["less", "greater"],
  );
});

test("an F-test does not outlast the factor that it was for", async (t) => {
  const table = withColumns("type,grade,pain", (place) => ["abc"[place % 3], place % 4, place % 11]);
  const app = await withTable(t, table);
  const testOf = async (score) => (await app.field("Score").selectOption(score), app.field("Test").inputValue());
  assert.deepEqual([await testOf("type"), await testOf("pain")], ["f_test", "regression"]);
  await testOf("grade");
  await app.field("Test").selectOption("f_test");
  assert.equal(await testOf("pain"), "regression");
});

test("results with a damaged file are refused, and later runs work", async (t) => {
  const app = await withTable(t, asFile("scores.csv", tableOf(rows)));
  await app.run();
  const damaged = Buffer.from(zipSync((await app.results()).files, { level: 0 }));
  damaged[damaged.indexOf("cluster,voxels")] ^= 1;
  await app.add(asFile("results.zip", damaged));
  assert.match(await app.alert(), /clusters\.csv is damaged/);
  await app.button("Remove the refused files").click();
  await app.enter("Permutations", 299);
  await app.run();
  assert.equal((await app.results()).summary.permutations, 299);
});

test("a column keeps its name in a message, although a setting has it too", async (t) => {
  const table = withColumns("blocks", (place) => (place ? 1 + ((place * 7) % 23) : 999));
  const app = await withTable(t, table);
  await app.field("Score").selectOption("blocks");
  const warnings = app.page.locator(".content .warning");
  await warnings.getByText("999").first().waitFor();
  await app.add(withColumns("blocks", (place) => (place < 3 ? "" : (place * 7) % 23)));
  await warnings.getByText('no value for "blocks"').waitFor();
});
