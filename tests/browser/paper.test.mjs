// From a result to a paper, with no work lost on the way.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "../../scripts/shell.mjs";
import { App, asFile, launch } from "./driver.mjs";
import { exampleStudy, nifti } from "./files.mjs";
import { coloursOf, until } from "./looking.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();

async function open(t, options, url = site.url) {
  const app = await App.open(site.browser, url, options);
  t.after(() => app.close());
  return app;
}

async function analysed(t, changes, options) {
  const app = await open(t, options);
  await app.add(study.files, asFile("analysis.json", { ...study.analysis, permutations: 500, ...changes }));
  await app.run();
  return app;
}

const answerOf = (app) => app.page.locator(".answer").textContent();
const tableOf = (app, name) => app.page.getByRole("table", { name }).first();

test("leaving asks first once there is work to lose", async (t) => {
  const app = await open(t);
  const asks = () => app.page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
  assert.equal(await asks(), false);
  await app.add(study.files);
  await app.run();
  const dialog = app.page.waitForEvent("dialog");
  await app.page.evaluate(() => void setTimeout(() => location.reload()));
  assert.equal((await dialog).type(), "beforeunload");
  await (await dialog).dismiss();
  assert.match(await answerOf(app), /lower naming/);
});

for (const [where, url] of [
  ["with threads", site.url],
  ["in the single file", pathToFileURL(join(root, "dist/voxsift.html")).href],
]) {
  test(`a cancelled or refused run leaves the last result, ${where}`, async (t) => {
    const app = await open(t, {}, url);
    await app.add(study.files);
    await app.run();
    const first = await answerOf(app);
    await app.unfold("Permutations and seed");
    await app.enter("Permutations", 1_000_000);
    await app.button("Run analysis").click();
    await app.page.getByText(/Permuting: [1-9].*left/).waitFor();
    await app.button("Cancel").click();
    assert.equal(await answerOf(app), first);
    await app.enter("Permutations", 3);
    await app.button("Run analysis").click();
    assert.match(await app.alert(), /too few/);
    assert.equal(await answerOf(app), first);
    await app
      .field("Under the crosshair")
      .filter({ hasText: /Left .*t = -/ })
      .waitFor();
    assert.equal((await app.results()).summary.permutations, 10_000);
  });
}

test("reopened results give the form their settings, for data under the same names or others", async (t) => {
  const test = { ...study.analysis.test, lesion_volume: "dtlvc" };
  const saved = await (await analysed(t, { test, seed: 7, corrections: [{ method: "holm", level: 0.01 }] })).results();
  const renamed = asFile("renamed.csv", readFileSync(study.files.at(-1)));
  for (const batches of [[study.files], [study.files.slice(0, -1), renamed]]) {
    const app = await open(t);
    await app.add(asFile("results.zip", saved.zip));
    await app.finished();
    await app.add(...batches);
    await app.page.getByText("Check before you run").waitFor();
    assert.equal(await app.field("Lesion volume").inputValue(), "dtlvc");
    await app.run();
    assert.deepEqual((await app.results()).summary.corrections, saved.summary.corrections);
  }
});

test("a stale result says so beside its methods, and runs can be shown again and compared", async (t) => {
  const app = await analysed(t);
  const [first, notice] = [await answerOf(app), app.page.getByText("The form has changed")];
  const found = (await app.results()).summary.corrections[0].significant;
  assert.equal(await notice.count(), 0);
  await app.field("Lesion volume").selectOption("none");
  await app.tab("Paper");
  const { y } = await notice.boundingBox();
  assert.ok(y > 0 && y < 120);
  await app.run();
  const more = (await app.results()).summary.corrections[0].significant;
  await app.tab("Checks");
  await app.tab("Runs");
  await app.button("Compare with run 1").click();
  const legend = await app.page.locator(".legend", { hasText: "only run 1" }).innerText();
  const [both, onlyThis, onlyThat] = [...legend.replaceAll(",", "").matchAll(/\((\d+)\)/g)].map((match) =>
    Number(match[1]),
  );
  assert.deepEqual([both + onlyThis, both + onlyThat], [more, found]);
  await app.button("Show run 1").click();
  await notice.waitFor();
  await app.tab("Map");
  assert.equal(await answerOf(app), first);
  await app.field("Run").selectOption("2");
  await app.tab("Checks");
  await app.button("Check false alarms").waitFor();
  assert.deepEqual([await notice.count(), app.errors], [0, []]);
});

test("headings, colours, axes and words mean what they say", async (t) => {
  const corrections = ["permutation_fwer", "uncorrected", "cluster_size", "wabh", "cluster_fdr", "laws"].map(
    (method) => ({ method }),
  );
  const input = { ...study.analysis.input, min_subjects: 1 };
  const test = { ...study.analysis.test, lesion_volume: "none", p_values: "parametric" };
  const app = await analysed(t, { format: 1, input, test, corrections });
  const axial = app.page.getByRole("img", { name: "Axial slice" });
  for (const [id, heading] of [
    ["permutation_fwer", "Smallest voxel p (corrected)"],
    ["uncorrected", "Smallest voxel p (uncorrected)"],
    ["cluster_size", "Cluster p (corrected)"],
    ["wabh", "Smallest voxel p (corrected)"],
  ]) {
    await app.field("Correction").selectOption(id);
    await app.button("All columns, peaks and regions").click();
    await app.page.getByRole("dialog").getByText(heading, { exact: true }).waitFor();
    await app.button("Close").click();
    await app.page
      .locator(".legend", { hasText: await app.field("Correction").locator(":checked").innerText() })
      .first()
      .waitFor();
    await until(async () => (await coloursOf(axial.first())).blue > 50);
    assert.equal((await coloursOf(axial.first())).warm, 0, id);
  }
  const behind = await app.page.getByRole("img", { name: "The subjects behind this place" }).textContent();
  assert.ok(/spared \(\d+\)lesioned \(\d+\)/.test(behind) && !behind.includes("0.5"), behind);
  const hasPlainWords = async () =>
    assert.doesNotMatch(await app.page.locator(".content").innerText(), /[a-z]_[a-z]|= false|last bar/);
  await app.unfold("What this means");
  await hasPlainWords();
  for (const tab of ["Paper", "Checks", "Diagnostics"]) await app.tab(tab).then(hasPlainWords);
  await until(async () => (await axial.count()) === 3 && (await coloursOf(axial.first())).green > 20);
  assert.equal((await coloursOf(axial.first())).warm, 0);
});

test("the permutation histogram thins out to its last bar", async (t) => {
  const app = await analysed(t, { permutations: 5000 });
  await app.tab("Checks");
  await app.tab("Diagnostics");
  const bars = await app.page
    .getByRole("img", { name: "Permutation null, v = 1", exact: true })
    .locator("path[fill-opacity]")
    .getAttribute("d");
  const heights = [...bars.matchAll(/ ([\d.]+)V([\d.]+)H/g)].map(([, base, top]) => base - top);
  assert.ok(heights.length === 40 && heights.at(-1) < 0.02 * Math.max(...heights), heights.join());
});

test("a negative effect stays blue beside a positive one, and warnings use the form's words", async (t) => {
  const app = await open(t);
  const z = (i, j, k) =>
    Math.hypot(i - 10, j - 20, k - 20) < 4 ? -9 : Math.hypot(i - 30, j - 20, k - 20) < 4 ? 3.9 : Math.sin(i * j + k);
  const corrections = [{ method: "bonferroni" }, { method: "bh" }, { method: "cluster_fdr" }];
  await app.add([
    asFile("z.nii", nifti([41, 46, 38], [4, 4, 4], [-80, -108, -68], z)),
    asFile("analysis.json", { input: { kind: "map", image: "z.nii", scale: "z" }, corrections }),
  ]);
  await app.run();
  await app.enter("Crosshair (mm)", "-40, -28, 12");
  const axial = app.page.getByRole("img", { name: "Axial slice" });
  const blueOrCyan = () => coloursOf(axial).then(({ blue, cyan }) => blue + cyan > 500);
  await until(blueOrCyan);
  assert.equal((await coloursOf(axial)).warm, 0);
  await app.field("Correction").selectOption("bh");
  await until(async () => (await coloursOf(axial)).warm > 50);
  assert.ok(await blueOrCyan());
  assert.match(
    await app.page.locator(".content .warning").textContent(),
    /Cluster FDR with trimming: .*“Noise FWHM in mm”/,
  );
});

test("fourteen missing scores give one short warning, and NAPA with a covariate is refused before the run", async (t) => {
  const app = await open(t);
  const positions = Array.from({ length: 12 }, (_, i) => i + 1);
  const row = (s) => [
    `s${s}`,
    s < 14 ? "" : "ab"[s % 2],
    40 + ((s * 7) % 23),
    ...positions.map((i) => Math.sin(s * s + i)),
  ];
  const rows = [
    ["id", "group", "age", ...positions.map((i) => `fa_${i}`)],
    ...Array.from({ length: 40 }, (_, s) => row(s)),
  ];
  await app.add(asFile("profiles.csv", rows.join("\n")));
  assert.equal((await app.page.getByText(/Left out of the analysis/).innerText()).match(/group/g).length, 1);
  await app.unfold("Add another correction");
  await app.unfold("borrow strength");
  await app.button("Add NAPA").click();
  await app.field("age").check();
  await app.page.getByText("This cannot run on your study").waitFor();
  await assert.rejects(app.run(), /NAPA cannot run/);
  // The run must not be judged by this preview, which still has the covariate when Run is pressed.
  await app.tab("How your files were read");
  await app.page.getByText('"age" holds numbers').waitFor();
  await app.field("age").first().uncheck();
  await app.run();
});

test("clusters are named, have peaks, keep to a minimum size and copy as a table", async (t) => {
  const app = await analysed(
    t,
    { test: { ...study.analysis.test, tail: "two_sided" }, corrections: [{ method: "uncorrected" }] },
    { permissions: ["clipboard-read", "clipboard-write"] },
  );
  await app.button("All columns, peaks and regions").click();
  const rows = app.page
    .getByRole("dialog")
    .getByRole("table", { name: /clusters/ })
    .locator("tbody tr");
  assert.ok((await rows.count()) > 1);
  const largest = (await rows.first().locator("td").first().innerText()).replace(",", "");
  await app.enter("Minimum size (voxels)", largest);
  await until(async () => (await rows.count()) === 1);
  await app.button("Copy the cluster table").click();
  await app.button("Copied").waitFor();
  const html = await app.page.evaluate(async () =>
    (await (await navigator.clipboard.read())[0].getType("text/html")).text(),
  );
  assert.match(html, /<table.*<th>Voxels<\/th>.*<td>Left /s);
  await app.unfold("Peaks and regions of cluster 1");
  const peak = tableOf(app, /Local peaks/)
    .locator("tbody tr", { hasText: "Left" })
    .last();
  const region = await peak.locator("td").last().innerText();
  await peak.getByRole("button").click();
  await app.field("Under the crosshair").filter({ hasText: region }).waitFor();
  await app.tab("Paper");
  assert.match((await app.saved("Save BibTeX")).toString(), /@article\{desikan2006/);
  const report = (await app.saved("Save report")).toString();
  for (const part of [
    "The sample",
    "The overlap of the lesions",
    "How your files were read",
    "Local peaks",
    "doi:10.1016",
    `${new Date().getFullYear()}</p>`,
  ])
    assert.ok(report.includes(part), part);
});

test("the figure editor follows each option, and saves at the stated size", async (t) => {
  const app = await analysed(t);
  await app.tab("Paper");
  await app.unfold("Figure options");
  const preview = app.page.getByRole("img", { name: "The figure as it will be saved" });
  const changed = async (action) => {
    const before = await preview.evaluate((canvas) => canvas.toDataURL());
    await action();
    await until(async () => before !== (await preview.evaluate((canvas) => canvas.toDataURL())));
    return coloursOf(preview);
  };
  await until(async () => (await coloursOf(preview)).blue > 500);
  const plain = await coloursOf(preview);
  assert.ok(plain.corner === 255 && plain.beige > 5000);
  assert.ok((await changed(() => app.field("Tested area").uncheck())).beige < plain.beige / 10);
  assert.ok((await changed(() => app.enter("Colours to", -100))).blue > plain.blue);
  for (const outline of ["Outline the findings", "Outline the atlas"]) await changed(() => app.field(outline).check());
  assert.ok((await changed(() => app.field("Planes").selectOption("Axial"))).blue > 500);
  assert.ok((await changed(() => app.field("Colour map").selectOption("inferno"))).blue < 50);
  assert.equal((await changed(() => app.field("Ground").selectOption("black"))).corner, 0);
  await changed(() => app.enter("Slices (mm)", "0 10 20"));
  await app.enter("Width (mm)", 127);
  await app.enter("Resolution (dpi)", 600);
  const png = await app.saved("Save figure");
  assert.deepEqual([png.readUInt32BE(16), png.toString("latin1", 37, 41), png.readUInt32BE(41)], [3000, "pHYs", 23622]);
  assert.equal(
    await app.page.evaluate(
      async (bytes) => (await createImageBitmap(new Blob([new Uint8Array(bytes)]))).width,
      [...png],
    ),
    3000,
  );
});

test("each kind of study has an example that finds its effect", async (t) => {
  const app = await open(t);
  assert.match((await app.saved("Save this table")).toString(), /^id,naming/);
  for (const [name, words] of [
    ["Continuous images", /higher in the patient group/],
    ["A ready-made map", /showed .* effect/],
    ["Tract profiles", /fa_3\d to fa_4\d/],
  ]) {
    await app.button(`Example: ${name}`).click();
    await app.finished();
    assert.match(await answerOf(app), words);
    if (name !== "Tract profiles") await app.button("Start over").click();
  }
  await app.page.getByRole("img", { name: /Group means/ }).waitFor();
  assert.match(await tableOf(app, /ranges/).innerText(), /fa_3\d\s+fa_4\d/);
});

test("the manual is in the single file, and every link into it arrives", async (t) => {
  const app = await open(t, { offline: true }, pathToFileURL(join(root, "dist/voxsift.html")).href);
  const links = new Set();
  const gather = async () =>
    (await app.page.locator('a[href^="#manual/"]').evaluateAll((all) => all.map((a) => a.hash))).forEach((link) =>
      links.add(link),
    );
  const sectionText = (section) =>
    app.page.locator(`[id="manual-${section}"]`).evaluate((heading) => {
      let text = "";
      for (let next = heading.nextElementSibling; next && !next.id; next = next.nextElementSibling)
        text += next.innerText;
      return text;
    });
  const sources = readdirSync(join(root, "www"), { recursive: true }).filter((name) => name.endsWith(".tsx"));
  for (const name of sources)
    for (const [, at] of readFileSync(join(root, "www", name), "utf8").matchAll(/ (?:help|at)="([^"]+)"/g))
      links.add(`#manual/${at}`);
  assert.ok(links.size > 10);
  const ofHelp = new Set(links);
  for (const link of links) {
    const [, page, section] = link.split("/");
    await app.page.evaluate((hash) => (location.hash = hash), link);
    await app.page.locator(`nav a[href="#manual/${page}"][aria-current=page]`).waitFor({ timeout: 5000 });
    if (section) assert.equal(await app.page.locator(`[id="manual-${section}"]`).count(), 1, link);
    // A "?" leads to advice, in which no key of the analysis file occurs.
    if (ofHelp.has(link)) assert.doesNotMatch(await sectionText(section), /\w_\w|(input|test)\.\w/, link);
    await gather();
  }
  assert.equal(
    await app.page.getByRole("navigation", { name: "Manual" }).getByRole("link").count(),
    readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md")).length,
  );
});

test("the gate is preselected for an exploratory correction, and an analysis file keeps its own choice", async (t) => {
  const app = await open(t);
  await app.add(study.files);
  await app.unfold("Permutations and seed");
  await app.enter("Permutations", 199);
  await app.unfold("Add another correction");
  await app.unfold("more power");
  await app.button("Add WABH").click();
  const gate = app.page.getByLabel("Report nothing unless a test finds an effect somewhere");
  assert.equal(await gate.count(), 0);
  await app.button("Add CAMT").click();
  assert.ok(await gate.isChecked());
  await app.run();
  const { summary, files } = await app.results();
  assert.deepEqual(
    summary.corrections.map((correction) => "any_effect_p" in correction),
    [false, false, false, true],
  );
  await app.tab("Paper");
  assert.equal(await app.page.locator(".results-text").textContent(), Buffer.from(files["results.txt"]).toString());

  const fromFile = await analysed(t, { corrections: [{ method: "camt" }] });
  assert.ok(!(await fromFile.page.getByLabel("Report nothing unless").isChecked()));
  assert.equal((await fromFile.results()).summary.any_effect_p, undefined);
});
