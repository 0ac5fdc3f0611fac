// The workspace: what is in view, the sheet of subjects, the viewer's controls, 3D and figures of several panels.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy, nifti } from "./files.mjs";
import { coloursOf, until } from "./looking.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();

async function open(t, options) {
  const app = await App.open(site.browser, site.url, options);
  t.after(() => app.close());
  return app;
}

async function analysed(t, changes, options) {
  const app = await open(t, options);
  await app.add(study.files, asFile("analysis.json", { ...study.analysis, permutations: 199, ...changes }));
  await app.attempt();
  return app;
}

/** A map of z on a grid that spans the brain, in which `z` gives the value at a place in mm. */
async function withMap(t, z, options) {
  const app = await open(t, options);
  const value = (i, j, k) => z(4 * i - 80, 4 * j - 108, 4 * k - 68);
  const analysis = { input: { kind: "map", image: "z.nii", scale: "z" }, corrections: [{ method: "bonferroni" }] };
  await app.add([
    asFile("z.nii", nifti([41, 46, 38], [4, 4, 4], [-80, -108, -68], value)),
    asFile("analysis.json", analysis),
  ]);
  await app.attempt();
  return app;
}

const deepSpot = (x, y, z) => (Math.hypot(x + 12, y + 20, z - 4) < 7 ? -9 : 0.1);
const image = (app, name) => app.page.getByRole("img", { name });

test("the answer, the slices, the largest cluster and the subjects are in view at once, and no tab is long", async (t) => {
  const app = await analysed(t, { models: [{ method: "places" }] });
  const largest = app.page.locator(".brief tbody tr").first();
  for (const part of [
    app.page.locator(".headline"),
    image(app, "Axial slice"),
    largest,
    image(app, "The subjects behind"),
  ]) {
    const { y, height } = await part.boundingBox();
    assert.ok(y > 0 && height > 20 && y + height <= 900, `${part}`);
  }
  assert.ok((await image(app, "Axial slice").boundingBox()).height > 500);
  for (const tab of ["Map", "Models", "Paper", "Checks", "Diagnostics", "Data"]) {
    await app.tab(tab);
    const heights = await app.page.evaluate(() =>
      ["html", ".content"].map((box) => document.querySelector(box).scrollHeight),
    );
    assert.ok(heights[0] === 900 && heights[1] <= 1600, `${tab}: ${heights}`);
  }
});

test("the crosshair opens on the cluster that the answer names, and specks fold into one row", async (t) => {
  const app = await open(t);
  const isSpeck = (i, j, k) => k === 20 && j === 20 && i % 4 === 0;
  const z = (i, j, k) =>
    isSpeck(i, j, k)
      ? 12
      : Math.hypot(i - 8, j - 8, k - 8) < 4
        ? 9 - Math.abs(i + j + k - 24) / 9 - Math.hypot(i - 8, j - 8, k - 8) / 9
        : 0.1;
  await app.add(
    asFile("z.nii", nifti([24, 24, 24], [2, 2, 2], [0, 0, 0], z)),
    asFile("analysis.json", { input: { kind: "map", image: "z.nii", scale: "z" } }),
  );
  await app.attempt();
  assert.match(await app.page.locator(".headline").innerText(), /7 clusters; the largest peaked at 16, 16, 16 mm/);
  assert.equal(await app.field("Crosshair (mm)").inputValue(), "16, 16, 16");
  const rows = app.page.locator(".brief tbody tr");
  assert.equal(await rows.count(), 2);
  await app.button("6 smaller clusters, each of one voxel").click();
  assert.equal(await rows.count(), 7);
});

test("a map without a threshold fades through zero, and a display threshold says that it corrects nothing", async (t) => {
  const app = await withMap(t, (x, y, z) => (Math.hypot(x + 40, y + 20, z - 4) < 14 ? 8 : 0.1));
  const axial = image(app, "Axial slice");
  await until(async () => (await coloursOf(axial)).beige > 5000);
  await app.field("Overlay").selectOption("stat.nii.gz");
  await app.enter("Colours to", 12);
  await until(async () => (await coloursOf(axial)).beige < 5000);
  const { warm } = await coloursOf(axial);
  const pixels = await axial.evaluate(({ width, height }) => width * height);
  assert.ok(warm > 500 && warm < pixels / 20, `${warm} of ${pixels}`);
  await app.field("Display threshold").fill("50");
  await app.page.getByText("weaker than 4 are hidden. This display threshold is not a correction").waitFor();
  await app.button("Full screen").click();
  await app.page.locator(".split:fullscreen").waitFor();
});

test("the wheel scrolls a page that can scroll, until a slice is clicked", async (t) => {
  const app = await withMap(t, deepSpot, { viewport: { width: 390, height: 700 } });
  const axial = image(app, "Axial slice");
  const isTaken = () =>
    axial.evaluate((canvas) => !canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: 1, cancelable: true })));
  assert.equal(await isTaken(), false);
  await axial.click();
  assert.equal(await isTaken(), true);
  await app.page.mouse.move(0, 0);
  assert.equal(await isTaken(), false);
});

test("a deep finding shows in 3D, which turns and is cut away, and in the figure's 3D panel", async (t) => {
  const app = await withMap(t, deepSpot);
  await app.button("3D").click();
  const rendering = image(app, "3D view from the left");
  await until(async () => (await coloursOf(rendering)).blue > 60);
  const cutOpen = await coloursOf(rendering);
  await app.field("Cut away at the crosshair").selectOption("none");
  await until(async () => (await coloursOf(rendering)).blue < cutOpen.blue / 2);
  await app.field("Cut away at the crosshair").selectOption("axial");
  for (let presses = 0; presses < 4; presses++) await image(app, "3D view").press("ArrowDown");
  await until(async () => (await coloursOf(image(app, "3D view from above"))).blue > 60);
  await app.tab("Paper");
  await app.field("Slices").uncheck();
  await app.field("3D").check();
  await until(async () => (await coloursOf(image(app, "The figure as it will be saved"))).blue > 60);
  assert.deepEqual(app.errors, []);
});

test("without WebGL the rest works, and the page says why 3D does not", async (t) => {
  const app = await withMap(t, deepSpot);
  await app.page.evaluate(() => {
    const { getContext } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.getContext = function (kind, options) {
      return kind === "2d" ? getContext.call(this, kind, options) : null;
    };
  });
  await app.button("3D").click();
  await app.page.getByText("The 3D view needs WebGL 2").waitFor();
  await until(async () => (await coloursOf(image(app, "Axial slice"))).blue > 50);
  await app.tab("Paper");
  assert.equal((await app.saved("Save figure")).readUInt32BE(16), 2126);
});

test("a figure has lettered panels, and a caption that can be edited and is not burnt in", async (t) => {
  const app = await analysed(t);
  await app.tab("Paper");
  await app.page.evaluate(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.written = new Set();
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
      window.written.add(text);
      fillText.call(this, text, ...place);
    };
  });
  for (const panel of ["Lesion overlap", "Glass brain", "Subjects"]) await app.field(panel).check();
  assert.match(
    await app.field("Caption").inputValue(),
    /\(A\) Lesion overlap.*\(B\) The t statistic.*\(C\) .*glass brain.*\(D\) Each subject's naming/,
  );
  await app.field("Caption").fill("Mine");
  await app.saved("Save figure");
  const written = await app.page.evaluate(() => [...window.written]);
  assert.ok(
    ["B", "C", "D"].every((letter) => written.includes(letter)) && !/Mine|naming/.test(written.join()),
    written.join(),
  );
  for (const panel of ["Lesion overlap", "Glass brain", "Subjects"]) await app.field(panel).uncheck();
  await app.unfold("Figure options");
  await app.enter("Width (mm)", 85);
  // Three slices of this width are 32 mm high, so labels and the colour bar take under a quarter.
  assert.ok((await app.saved("Save figure")).readUInt32BE(20) < (42 / 25.4) * 300);
  assert.equal(await app.field("Caption").inputValue(), "Mine");
});

test("codes, exclusions and filters are set in the sheet, whose rows and dots show their subjects", async (t) => {
  const app = await open(t);
  const [, ...rows] = readFileSync(study.files.at(-1), "utf8").trim().split(/\r?\n/);
  const ids = rows.map((row) => row.split(",")[0]);
  const lines = ids.map((id, place) => `${id},${place === 1 ? 99 : (place * 7) % 23},${Number(place % 5 === 0)}`);
  await app.add(study.files.slice(0, -1), asFile("scores.csv", ["id,naming,prior", ...lines].join("\n")));
  const sheet = app.page.getByRole("region", { name: "Sheet of subjects" });
  await sheet.getByRole("button", { name: "naming number 0 missing" }).click();
  await app.enter("Codes that mean missing", 99);
  await sheet.getByRole("button", { name: "naming number 1 missing" }).waitFor();
  await sheet.getByRole("button", { name: /^prior two values/ }).click();
  await app.page.getByRole("region", { name: "Column prior" }).getByLabel("0", { exact: true }).check();
  await app.button("Done").click();
  await app.field(`Include ${ids[2]}`).uncheck();
  await sheet.getByRole("row", { name: new RegExp(`${ids[2]}.*Left out: listed for exclusion`) }).waitFor();
  await app.button(ids[3]).click();
  await app.page.locator(".legend", { hasText: ids[3] }).waitFor();
  await app.run();
  const left = ids.filter((_, place) => place === 1 || place === 2 || place % 5 === 0);
  assert.deepEqual((await app.results()).summary.dropped.map(({ id }) => id).sort(), left.sort());

  await app.tab("Data");
  await app.tab("Plots");
  const plot = image(app, "naming against lesion volume");
  const [x, y] = await plot.locator("path[stroke-linecap]").evaluate((dots) => {
    const [, left, top] = dots.getAttribute("d").match(/^M([\d.]+) ([\d.]+)/);
    const onScreen = new DOMPoint(left, top).matrixTransform(dots.getScreenCTM());
    return [onScreen.x, onScreen.y];
  });
  await app.page.mouse.move(x, y);
  await plot.getByText(ids[3]).waitFor();
  await app.page.mouse.click(x, y);
  assert.match(await sheet.locator(".chosen").innerText(), new RegExp(ids[3]));
  assert.deepEqual(app.errors, []);
});

test("a sheet of 20,000 rows holds only those in view, and sorts", async (t) => {
  const app = await open(t);
  const rows = Array.from({ length: 20_000 }, (_, row) => `s${row},${(row * 7919) % 20_011}`);
  await app.add(asFile("scores.csv", ["id,score", ...rows].join("\n")));
  const sheet = app.page.getByRole("region", { name: "Sheet of subjects" });
  await app.button("s0").waitFor();
  await sheet.evaluate((frame) => frame.scrollTo(0, frame.scrollHeight));
  await app.button("s19999").waitFor();
  assert.ok((await sheet.locator("tr").count()) < 60);
  await sheet.getByRole("button", { name: /^score/ }).click();
  await app.button("Sort").click();
  await sheet.getByRole("cell", { name: "20010" }).waitFor();
});
