// The viewer, the report and accessibility.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import axe from "axe-core";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy, nifti } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();

async function open(t, options) {
  const app = await App.open(site.browser, site.url, options);
  t.after(() => app.close());
  return app;
}

/** Where the warm colours lie across a slice, from 0 at its left edge to 1 at its right. */
async function sideOf(app, plane) {
  const canvas = await app.page.getByRole("img", { name: `${plane} slice` }).elementHandle();
  const found = await app.page.waitForFunction((element) => {
    const { data, width } = element.getContext("2d").getImageData(0, 0, element.width || 1, element.height || 1);
    const columns = Array.from({ length: data.length / 4 }, (_, i) => i).filter(
      (i) => data[4 * i] > data[4 * i + 1] + 50,
    );
    return columns.length && columns.reduce((sum, i) => sum + (i % width), 0) / columns.length / width;
  }, canvas);
  return found.jsonValue();
}

for (const [storage, step, origin] of [
  ["left to right", 4, -80],
  ["right to left", -4, 80],
]) {
  test(`a spot in the left hemisphere is drawn on the left when stored ${storage}`, async (t) => {
    const app = await open(t);
    const spot = (i, j, k) => (Math.hypot(origin + step * i + 40, 4 * j - 80, 4 * k - 80) < 13 ? 8 : 0.1);
    const analysis = { input: { kind: "map", image: "z.nii", scale: "z" } };
    await app.add([
      asFile("z.nii", nifti([41, 46, 38], [step, 4, 4], [origin, -108, -68], spot)),
      asFile("analysis.json", analysis),
    ]);
    await app.run();
    await app.enter("Crosshair (mm)", "40, -28, 12");
    await app.field("Under the crosshair").filter({ hasText: "z = 0.1 " }).waitFor();
    await app.enter("Crosshair (mm)", "-40, -28, 12");
    await app.field("Under the crosshair").filter({ hasText: "z = 8 " }).waitFor();
    for (const plane of ["Axial", "Coronal"]) assert.ok((await sideOf(app, plane)) < 0.4);
    await app.page.evaluate(() => {
      const { fillText } = CanvasRenderingContext2D.prototype;
      window.marks = {};
      CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        window.marks[text] = x;
        fillText.call(this, text, x, y);
      };
    });
    await app.unfold("Display");
    for (const [sides, mirrored] of [
      ["radiological", true],
      ["neurological", false],
    ]) {
      await app.field("Sides").selectOption(sides);
      await app.page.getByRole("img", { name: `Axial slice, left on the ${mirrored ? "right" : "left"}` }).waitFor();
      assert.equal((await sideOf(app, "Axial")) > 0.5, mirrored);
      assert.equal(await app.page.evaluate(() => window.marks.L > window.marks.R), mirrored);
    }
  });
}

test("the viewer follows keys, clusters and the atlas, and exports figures", async (t) => {
  const app = await open(t, { deviceScaleFactor: 2 });
  const input = { ...study.analysis.input, atlas: "atlas.nii", atlas_names: "names.txt" };
  const atlas = nifti([2, 1, 1], [100, 300, 300], [-50, 0, 0], (i) => i + 1);
  const analysis = { ...study.analysis, input, corrections: [{ method: "bh" }, { method: "wabh" }] };
  await app.add(study.files, [
    asFile("atlas.nii", atlas),
    asFile("names.txt", "1 Left half\n2 Right half"),
    asFile("analysis.json", analysis),
  ]);
  await app.run();
  const row = app.page
    .getByRole("table", { name: /clusters/i })
    .getByRole("row")
    .nth(1);
  const peak = await row.locator(".place").innerText();
  await app.enter("Crosshair (mm)", "30, 0, 0");
  await app.field("Under the crosshair").filter({ hasText: "Right half not tested" }).waitFor();
  await row.getByText("Left half").first().click();
  await app.page.getByRole("img", { name: "The subjects behind this place" }).waitFor();
  assert.equal(await app.field("Crosshair (mm)").inputValue(), peak);
  const axial = app.page.getByRole("img", { name: "Axial slice" }).first();
  for (const key of ["ArrowRight", "ArrowUp", "PageDown"]) await axial.press(key);
  assert.equal(
    await app.field("Crosshair (mm)").inputValue(),
    peak
      .split(", ")
      .map((mm, axis) => Number(mm) + [2, 2, -2][axis])
      .join(", "),
  );
  assert.ok(await axial.evaluate((canvas) => Math.abs(canvas.width - 2 * canvas.clientWidth) <= 2));
  await app.field("Correction").selectOption("wabh");
  await app.page.getByText("inconclusive: in effect not tested").waitFor();
  await app.field("Overlay").selectOption("bh");
  await app.page.getByText(/both \([1-9]/).waitFor();
  await app.unfold("Display");
  for (const layout of ["projection", "mosaic"]) await app.field("Layout").selectOption(layout);
  await app.page.locator(".mosaic canvas").nth(11).waitFor();
  assert.equal((await app.saved("Save PNG")).readUInt32BE(16), 2400);
  await app.tab("Checks");
  await app.tab("Diagnostics");
  await app.page.getByText("Weight of each test").last().waitFor();
  assert.match((await app.saved("Save Sorted p-values as SVG")).toString(), /^<svg xmlns.*BH line/);
  assert.deepEqual(app.errors, []);
});

test("the report keeps text as text, and names subjects only when asked", async (t) => {
  const app = await open(t);
  const name = "<img src=x onerror=alert(1)>";
  const rows = study.files.slice(0, -1).map((file, i) => `${file},${i === 6 ? "" : (i * 7) % 11}`);
  await app.add(study.files.slice(0, -1), asFile("scores.csv", [`id,${name}`, ...rows].join("\n")));
  await app.run();
  await app.tab("Paper");
  const report = (await app.saved("Save report")).toString();
  assert.ok(
    !report.includes(name) &&
      report.includes("&lt;img src=x") &&
      report.includes("data:image/png") &&
      report.includes("seed 1"),
  );
  assert.doesNotMatch(report, /synthetic-0|(src|href)="(?!data:)/);
  await app.field("Name subjects in the report's warnings").check();
  assert.match((await app.saved("Save report")).toString(), /synthetic-007/);
  assert.equal(await app.page.locator("img").count(), 0);
});

for (const [colorScheme, width] of [
  ["light", 1024],
  ["dark", 1024],
  ["light", 390],
  ["dark", 820],
]) {
  test(`every state is accessible at ${width} px, in ${colorScheme}`, async (t) => {
    const app = await open(t, { colorScheme, viewport: { width, height: 700 } });
    const check = async (state) => {
      await app.page.evaluate(() => document.querySelectorAll("details").forEach((details) => (details.open = true)));
      await app.page.evaluate(axe.source);
      const { violations } = await app.page.evaluate(() => window.axe.run());
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      assert.deepEqual(
        serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        [],
        state,
      );
      assert.ok(
        await app.page.evaluate(() =>
          [...document.querySelectorAll("html, .content, .steps")].every((box) => box.scrollWidth <= box.clientWidth),
        ),
        state,
      );
      await app.page.evaluate(() => document.querySelectorAll(".popover").forEach((details) => (details.open = false)));
    };
    await check("empty");
    await app.add(study.files.slice(1));
    await app.alert();
    await check("error");
    await app.add([study.files[0]]);
    await app.page.getByRole("img", { name: "Axial slice" }).waitFor();
    await check("preview");
    await app.run();
    await app.page.getByRole("img", { name: "The subjects behind this place" }).waitFor();
    await check("map");
    for (const tab of ["Checks", "Paper"]) {
      await app.tab(tab);
      await app.page.getByRole("table").first().waitFor();
      await check(tab);
    }
    for (const page of ["Learn", "Manual", "Privacy"]) {
      await app.page.getByRole("link", { name: page, exact: true }).click();
      await app.page.locator("article").waitFor();
      await check(page);
    }
    await app.page.evaluate(() => (location.hash = "#learn/false-voxels?guess=0&shuffles=30"));
    await app.page.locator(".lesson output").first().waitFor();
    await check("lesson");
  });
}

test("the example can be run and saved by keyboard alone", async (t) => {
  const app = await open(t);
  const tabTo = async (text) => {
    for (let presses = 0; presses < 200; presses++) {
      await app.page.keyboard.press("Tab");
      if ((await app.page.evaluate(() => document.activeElement.textContent)) === text)
        return app.page.keyboard.press("Enter");
    }
    assert.fail(`${text} cannot be reached`);
  };
  await tabTo("Try an example");
  await app.finished();
  await tabTo("Map");
  await app.page.keyboard.press("ArrowRight");
  await app.page.getByRole("table", { name: "Corrections compared" }).waitFor();
  const [download] = await Promise.all([app.page.waitForEvent("download"), tabTo("Download results")]);
  assert.equal(download.suggestedFilename(), "voxsift-results.zip");
});
