// Awkward files, set up in the form with no analysis file, and what the page says of how it read them.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { root } from "../../scripts/shell.mjs";
import { App, asFile, filesIn, launch, scratch } from "./driver.mjs";
import { nifti } from "./files.mjs";

const site = await launch();
after(site.close);
const cases = scratch();
const python = join(root, ".venv", process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
execFileSync(python, [join(root, "tests/python/input_cases.py"), cases]);
const named = (pattern) => filesIn(cases).filter((folder) => pattern.test(folder.slice(cases.length + 1)));
const json = (folder, name) => JSON.parse(readFileSync(join(folder, name)));

async function open(t) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  return app;
}

const readings = (app) => app.page.getByRole("table", { name: "How your files were read" });

/** Adds a case's files, and sets what its analysis file says by the form's controls. */
async function fillIn(app, folder) {
  const { input, test: design } = json(folder, "analysis.json");
  const others = filesIn(folder).filter((path) => !/(lesions|\.json)$/.test(path));
  await app.add([...filesIn(join(folder, "lesions")), ...others]);
  await app.page.getByRole("heading", { name: "Design" }).waitFor();
  await app.unfold("Masks, atlases and other options");
  const choices = [
    ["Table", input.atlas_names && input.table],
    ["Test regions of this label image", input.regions],
    ["Atlas for naming places", input.atlas],
    [input.atlas ? "Its list of names" : "List of the regions' names", input.atlas_names],
    ["Score", design.variable],
    ["Lesion volume", "none"],
  ];
  for (const [label, value] of choices) if (value) await app.field(label).selectOption(value);
  for (const name of design.covariates ?? []) await app.field(name).check();
  if (input.skip_unmatched) await app.field("Skip unmatched images and rows").click();
  await app.field("Look in both directions").check();
}

for (const folder of named(/^(01|02|03|1[3-9])/)) {
  test(`the form gets ${folder.slice(cases.length + 1)} right`, async (t) => {
    const app = await open(t);
    const expected = json(folder, "expected.json");
    await fillIn(app, folder);
    await app.run();
    const { summary, files } = await app.results();
    if (expected.peak) {
      assert.deepEqual([summary.subjects, summary.voxels_tested], [expected.subjects, expected.voxels_tested]);
      assert.ok(Math.abs(summary.strongest.stat - expected.peak) < 2e-3, `${summary.strongest.stat}`);
    } else {
      const rows = Buffer.from(files["regions.csv"]).toString().trim().split("\n").slice(1);
      const names = rows.map((row) => /^\d+,"?(.*?)"?,-?\d/.exec(row)[1]);
      assert.deepEqual(names, expected.names ?? ["label 1", "label 2", "label 3", "label 4"]);
    }
    assert.deepEqual(app.errors, []);
  });
}

test("a reading is changed where it is shown, and pairing by order says so", async (t) => {
  const app = await open(t);
  const [folder] = named(/^01a/);
  const rows = Array.from({ length: 40 }, (_, i) => `visit ${i + 101},K${i + 1},${(i * 7) % 11}`);
  await app.add(filesIn(join(folder, "lesions")), asFile("scores.csv", ["note,id,score", ...rows].join("\n")));
  await app.tab("How your files were read");
  const pairing = readings(app).getByRole("row", { name: /by the column "id".*the start "w"/ });
  await pairing.getByRole("button", { name: "Change" }).click();
  await pairing.getByLabel("Column of identifiers").selectOption("note");
  assert.match(await app.alert(), /"wK01\.nii\.gz", but column "note" holds "visit 101"/);
  await app.page.getByLabel("Pair by order").click();
  await app.page.getByText("paired in order").first().waitFor();
  await app.tab("Subjects");
  await app.page.getByRole("row", { name: /visit 101.*wK01\.nii\.gz/ }).waitFor();
  await app.page.getByLabel("Look in both directions").check();
  await app.run();
  await app.tab("Paper");
  assert.match((await app.saved("Save report")).toString(), /How your files were read.*in order, not by any column/);
});

test("long profiles take a tract, a measure and a second table", async (t) => {
  const app = await open(t);
  const nodes = ["subjectID,tractID,nodeID,fa,md"];
  for (let i = 0; i < 10 * 2 * 12; i++) {
    const [subject, tract, node] = [Math.floor(i / 24), Math.floor(i / 12) % 2, i % 12];
    nodes.push(`s${subject},${["ARC", "CST"][tract]},${node},${Math.sin(i * i) + 9 * tract * (subject % 2)},${i % 7}`);
  }
  const groups = Array.from({ length: 10 }, (_, subject) => `s${subject},${"ab"[subject % 2]}`);
  await app.add([asFile("groups.csv", ["id,group", ...groups].join("\n")), asFile("nodes.csv", nodes.join("\n"))]);
  assert.match(await app.alert(), /ARC, CST/);
  await app.field("Tract").selectOption("CST");
  await app.field("Measure").selectOption("fa");
  await app.run();
  const { summary } = await app.results();
  assert.deepEqual([summary.subjects, summary.voxels_tested, summary.corrections[1].significant], [10, 12, 12]);
});

test("a map's suggested scale follows the file", async (t) => {
  const app = await open(t);
  const map = (value) => asFile("map.nii", nifti([9, 9, 9], [2, 2, 2], [0, 0, 0], value));
  const suggests = (scale) => app.page.getByText(`Suggested: ${scale},`).waitFor();
  await app.add(map((i, j, k) => 3 * Math.sin(i + 9 * j + 81 * k)));
  await suggests("z");
  await app.field("This is the map's scale").check();
  await app.add(map((i, j, k) => Math.sin(i + 9 * j + 81 * k) ** 2));
  await suggests("p");
  assert.deepEqual(
    [await app.field("Its scale").inputValue(), await app.field("This is the map's scale").isChecked()],
    ["p", false],
  );
  await app.add(filesIn(named(/^06d/)[0]).filter((path) => !path.endsWith("expected.json")));
  await suggests("t");
  await app.tab("How your files were read");
  await readings(app).getByText("degrees of freedom are 12").waitFor();
});
