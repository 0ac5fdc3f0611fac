// Every added file is used or listed as unused, and a study is cleaned in the form.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy, nifti } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();
const masks = study.files.slice(0, -1);
const ids = readFileSync(study.files.at(-1), "utf8")
  .trim()
  .split(/\r?\n/)
  .slice(1)
  .map((row) => row.split(",")[0]);

async function open(t) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  return app;
}

const vest = (name, rows) =>
  asFile(
    name,
    `/NumWaves ${rows[0].length}\n/NumPoints ${rows.length}\n/Matrix\n${rows.map((row) => row.join(" ")).join("\n")}`,
  );

test("design.grp becomes the blocks, and other files are listed as unused", async (t) => {
  const app = await open(t);
  const rows = Array.from({ length: 16 }, (_, row) => row);
  const scan = (row) =>
    asFile(
      `scan${row}.nii`,
      nifti([4, 4, 4], [3, 3, 3], [0, 0, 0], (i, j, k) => 5 + Math.sin(row * row + i + 4 * j + 16 * k + row * i)),
    );
  const design = [
    vest(
      "design.mat",
      rows.map((row) => [1, row % 2]),
    ),
    vest("design.con", [[0, 1]]),
    vest(
      "design.grp",
      rows.map((row) => [1 + (row >> 1)]),
    ),
  ];
  await app.add([asFile("notes.csv", "a,b\n1,2\n"), asFile("flirt.mat", "1 0\n0 1\n"), ...rows.map(scan), ...design]);
  await app.page.getByLabel(/^Pair by order/).check();
  await app.page.getByText("Not used in this analysis: notes.csv, flirt.mat.").waitFor();
  await app.run();
  const { files } = await app.results();
  assert.equal(JSON.parse(Buffer.from(files["analysis.json"])).test.blocks, "design.grp");
  assert.deepEqual(app.errors, []);
});

test("a list of region names is not taken for the scores, and a table can be unchosen", async (t) => {
  const app = await open(t);
  await app.add(
    masks,
    asFile("aal.nii.txt", "1 Ridge_L 2001\n2 Ridge_R 2002\n"),
    asFile("cat.csv", "ROIid;ROIname\n1;Ridge\n2;Basin\n"),
  );
  await app.page.getByText("2 tables").waitFor();
  assert.equal(await app.field("Table").inputValue(), "");
  await app.add(study.files.slice(-1));
  await app.page.getByText("Not used in this analysis: aal.nii.txt, cat.csv.").waitFor();
  await app.field("Table").selectOption("");
  await app.page.getByText("Add a table with a row for each subject.").first().waitFor();
});

test("a code is declared from its warning, and subjects are left out in the form", async (t) => {
  const app = await open(t);
  const row = (id, place) => `${id},${place === 1 ? 999 : (place * 7) % 23},${place % 5 ? "left" : "right"}`;
  await app.add(masks, asFile("scores.csv", ["id,naming,side", ...ids.map(row)].join("\n")));
  await app.button("Treat 999 as missing").click();
  await app.page.getByText(`${ids.length - 1} subjects ·`).waitFor();
  await app.unfold("Missing values and exclusions");
  assert.equal(await app.field("Codes in naming").inputValue(), "999");
  await app.enter("Subjects to leave out", ids[2]);
  await app.field("Add a condition on").selectOption("side");
  await app.field("left").check();
  await app.run();
  const { summary } = await app.results();
  const expected = ids.filter((_, place) => place === 1 || place === 2 || place % 5 === 0);
  assert.deepEqual(summary.dropped.map(({ id }) => id).sort(), expected.sort());
  assert.deepEqual(app.errors, []);
});

test("the Copy buttons work without the clipboard's interface, as on a plain-HTTP host", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.run();
  await app.tab("Paper");
  await app.page.evaluate(() => {
    delete Navigator.prototype.clipboard;
    window.addEventListener("copy", (event) => (window.copied = event.clipboardData.getData("text/plain")));
  });
  const copiedBy = (button) => button.click().then(() => app.page.evaluate(() => window.copied));
  assert.match(await copiedBy(app.button("Copy the Methods")), /lesion-symptom mapping was performed/);
  assert.match(await copiedBy(app.button("Copy the cluster table")), /\t/);
  assert.deepEqual(app.errors, []);
});

test("the z of an F is tested in its upper tail", async (t) => {
  const app = await open(t);
  await app.add(
    asFile(
      "zfstat1.nii",
      nifti([6, 6, 6], [3, 3, 3], [0, 0, 0], (i, j, k) => 3 * Math.sin(1 + i + 6 * j + 36 * k)),
    ),
  );
  await app.page.getByText("Suggested: z").waitFor();
  assert.ok(await app.field("Positive").isChecked());
});
