// The library, from a tarball installed outside the checkout, on the manual's own examples.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { serve } from "../../scripts/server.mjs";
import { root } from "../../scripts/shell.mjs";
import { App, launch, scratch } from "./driver.mjs";
import { exampleStudy, PROGRAM } from "./files.mjs";

const site = await launch();
after(site.close);
const [study, home] = [exampleStudy(), scratch()];
const run = (program, args, cwd = home) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe", timeout: 120_000 });

// A copy whose build does nothing, so that packing does not build the page again beneath the other tests.
const copy = scratch();
for (const name of ["dist", "scripts", "package.json"]) cpSync(join(root, name), join(copy, name), { recursive: true });
writeFileSync(join(copy, "scripts/build.mjs"), "");
const tarball = run("npm", ["pack", "--silent", "--pack-destination", home], copy).trim();
writeFileSync(join(home, "package.json"), '{ "type": "module" }');
run("npm", ["install", "--offline", "--no-audit", `./${tarball}`]);
cpSync(study.folder, join(home, "study"), { recursive: true });

const library = await import(pathToFileURL(join(home, "node_modules/voxsift/dist/voxsift.js")));
const example = (language) =>
  readFileSync(join(root, "docs/library.md"), "utf8").match(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s"))[1];
const files = Object.fromEntries(study.files.map((path) => [path.slice(study.folder.length + 1), readFileSync(path)]));

function byCommandLine(analysis) {
  const out = join(scratch(), "out");
  writeFileSync(join(study.folder, "own.json"), JSON.stringify(analysis));
  run(PROGRAM, ["run", join(study.folder, "own.json"), "--out", out]);
  return { out, summary: JSON.parse(readFileSync(join(out, "summary.json"))) };
}

test("the manual's Node script runs, and ends by itself", () => {
  writeFileSync(join(home, "script.js"), example("js"));
  const [fwer, bh] = byCommandLine(study.analysis).summary.corrections;
  assert.equal(
    run(process.execPath, ["script.js"]),
    `${fwer.answer}\nBH keeps ${bh.significant} voxels.\n[ 0.004, 0.06, 0.06, 0.7 ]\n`,
  );
});

for (const isolated of [true, false]) {
  test(`the manual's HTML file runs on a host ${isolated ? "with" : "without"} isolation`, async (t) => {
    writeFileSync(join(home, "index.html"), example("html"));
    const { url, server } = await serve({ folder: home, isolated });
    const page = await site.browser.newPage();
    t.after(() => page.close().then(() => server.close()));
    const workers = [];
    page.on("worker", (worker) => workers.push(worker));
    await page.goto(url);
    await page.locator("input").setInputFiles(study.files);
    const test = { ...study.analysis.test, covariates: [] };
    await page
      .getByText(byCommandLine({ format: 2, input: study.analysis.input, test, seed: 1 }).summary.corrections[0].answer)
      .waitFor({ timeout: 60_000 });
    // One for the analysis and one for each of four maps, and then the pool.
    assert.equal(workers.length > 5, isolated);
    const canvas = page.locator("canvas");
    const picture = () => canvas.evaluate((element) => element.toDataURL());
    const [blue, grey] = await canvas.evaluate((element) => {
      const { data } = element.getContext("2d").getImageData(0, 0, 1200, 400);
      const count = (holds) => data.filter((red, at) => at % 4 === 0 && holds(red, data[at + 2])).length;
      return [count((red, blue) => blue > red + 100), count((red, blue) => red === blue && red > 100)];
    });
    assert.ok(blue > 1000 && grey > 50_000);
    const before = await picture();
    await canvas.press("PageUp");
    assert.notEqual(await picture(), before);
  });
}

test("the element draws any of several scores", async (t) => {
  writeFileSync(
    join(home, "index.html"),
    example("html").replace('variable: "naming"', 'variables: ["age", "naming"]'),
  );
  const { url, server } = await serve({ folder: home, isolated: true });
  const page = await site.browser.newPage();
  t.after(() => page.close().then(() => server.close()));
  await page.goto(url);
  await page.evaluate(() => {
    const element = document.querySelector("voxsift-slices");
    const show = element.show.bind(element);
    element.show = (results) => show(results).then(() => show(results, "bh", "naming"));
  });
  await page.locator("input").setInputFiles(study.files);
  await page.getByRole("img", { name: /lower naming scores.*false discovery rate/ }).waitFor({ timeout: 60_000 });
});

test("the library, the page and the command line give the same decisions", async (t) => {
  const corrections = ["permutation_fwer", "bh", "cluster_mass", "wabh"].map((method) => ({ method }));
  const analysis = { ...study.analysis, permutations: 300, seed: 5, corrections, error_check: { shuffles: 20 } };
  const { out, summary } = byCommandLine(analysis);
  const stages = new Set();
  const results = await library.analyse(analysis, files, { onProgress: ({ stage }) => stages.add(stage) });
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  await app.add([...study.files, join(study.folder, "own.json")]);
  await app.run();
  const [ofPage, ofLibrary] = [(await app.results()).files, await results.files()];
  for (const name of [...corrections.map(({ method }) => `${method}/significant.nii.gz`), "stat.nii.gz"]) {
    const expected = gunzipSync(readFileSync(join(out, name)));
    assert.ok(expected.equals(gunzipSync(ofPage[name])) && expected.equals(gunzipSync(ofLibrary.get(name))), name);
  }
  assert.deepEqual(results.summary.corrections, summary.corrections);
  assert.ok(stages.has("Permuting") && results.methods === readFileSync(join(out, "methods.txt"), "utf8"));
  const { dimensions, affine, values } = await results.map("stat");
  const [i, j, k] = summary.strongest.mm.map((mm, axis) => (mm - affine[axis][3]) / affine[axis][axis]);
  assert.equal(values[i + dimensions[0] * (j + dimensions[1] * k)], summary.strongest.stat);
  await assert.rejects(results.map("absent"), /no map "absent".*bh\/significant/);
});

test("a refusal has the command line's words, and a call can be cancelled", async () => {
  const wrong = { ...study.analysis, test: { ...study.analysis.test, variable: "nameing" } };
  const message = await library.analyse(wrong, files).catch((error) => error.message);
  assert.match(message, /nameing/);
  assert.throws(
    () => byCommandLine(wrong),
    ({ stderr }) => stderr.includes(message),
  );
  for (const p of [[0.5, null], [0.5, "0.1"], [2], []]) await assert.rejects(library.correct(p, "bh"), /p-value/);
  await assert.rejects(library.correct([0.5], "tfce"), /subjects/);
  await assert.rejects(library.analyse(study.analysis, { "scores.csv": 3 }), /scores\.csv is not/);

  const abort = new AbortController();
  const endless = { ...study.analysis, permutations: 1_000_000, corrections: [{ method: "tfce" }] };
  const onProgress = ({ stage }) => stage === "Permuting" && abort.abort();
  await assert.rejects(library.analyse(endless, files, { signal: abort.signal, onProgress }), { name: "AbortError" });
  await assert.rejects(library.correct([0.5], "bh", { signal: abort.signal }), { name: "AbortError" });
  assert.deepEqual((await library.correct([0.01, 0.04], { method: "bonferroni", level: 0.03 })).significant, [
    true,
    false,
  ]);
});

test("the tarball names no script for npm to warn of, and packing leaves the checkout's manifest as it was", () => {
  const manifestIn = (folder) => readFileSync(join(folder, "package.json"), "utf8");
  assert.equal(JSON.parse(manifestIn(join(home, "node_modules/voxsift"))).scripts, undefined);
  assert.equal(manifestIn(copy), manifestIn(root));
});

test("the library keeps its exports, and its types check a caller", () => {
  const declared = readFileSync(join(home, "node_modules/voxsift/dist/voxsift.d.ts"), "utf8");
  const released = ["format-2", "version-0.3"].flatMap((folder) =>
    readFileSync(join(root, "tests/fixtures", folder, "library-exports.txt"), "utf8")
      .trim()
      .split("\n"),
  );
  assert.deepEqual(
    released.filter((line) => !declared.includes(line)),
    [],
  );
  const check = (code) => {
    writeFileSync(join(home, "caller.ts"), `import { correct } from "voxsift"; ${code}`);
    run(process.execPath, [
      join(root, "node_modules/typescript/bin/tsc"),
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      "caller.ts",
    ]);
  };
  check('const flags: boolean[] = (await correct([0.1], "bh")).significant;');
  assert.throws(() => check('await correct("0.1", "bh");'));
});
