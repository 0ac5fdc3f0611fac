// What every benchmark uses: the page, the other tools, synthetic data and the table of results.

import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { root } from "../scripts/shell.mjs";
import { nativeCargo } from "../scripts/toolchain.mjs";
import { App, asFile, launch, scratch, STROKE } from "../tests/browser/driver.mjs";

const DATA = join(root, "target/bench-data");
export const LONG = 1_800_000;
export const site = await launch();

// Some machines pin OpenBLAS to an old kernel, which would slow the tools that we compare with.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OPENBLAS_")));
const python = (script, ...args) => [process.env.PYTHON ?? "python3", [join(root, "benches", script), ...args]];

/** The folder of a synthetic data set, which is made on first use. */
export function dataSet(name) {
  execFileSync(...python("data.py", DATA, name), { env });
  return join(DATA, name);
}

const peers = spawn(...python("peers.py", STROKE, join(dataSet("images"), "all.nii")), {
  env,
  stdio: ["pipe", "pipe", "inherit"],
});
const answers = createInterface({ input: peers.stdout })[Symbol.asyncIterator]();

/** Runs a job of peers.py now, and gives its seconds; nilearn's are [each permutation, fixed cost]. */
export async function peer(name) {
  peers.stdin.write(`${name}\n`);
  const { value, done } = await answers.next();
  if (done) throw new Error(`peers.py stopped in ${name}.`);
  return JSON.parse(value);
}

export async function finish() {
  peers.stdin.end();
  await site.close();
}

/** Takes each measure in turn, round after round, so that all meet the same load on the machine. Gives their medians. */
export async function inTurns(rounds, measures) {
  const times = measures.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, measure] of measures.entries()) {
      // The page is still drawing its last result, and NumPy's threads still spin.
      await setTimeout(700);
      times[index].push(await measure());
    }
  if (process.env.VOXSIFT_PROFILE) console.log(times);
  return times.map(median);
}

export const nilearnFor = ([each, fixed], permutations) => fixed + each * permutations;
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Opens a fresh tab for `work`. */
export async function inTab(work, query = "") {
  const app = await App.open(site.browser, site.url + query);
  try {
    return await work(app);
  } finally {
    await app.close();
  }
}

/** Runs an analysis on the files that the tab has, and gives the stages' times. */
export async function timed(app, analysis) {
  await app.add(asFile("analysis.json", analysis));
  await app.page.evaluate(() => performance.clearMarks());
  await app.button("Run analysis").click();
  // Waiting on a locator polls so busily that it takes a share of the cores.
  const isOver = () => performance.getEntriesByName("Done").length || document.querySelector("[role=alert]");
  await app.page.waitForFunction(isOver, null, { polling: 200, timeout: LONG });
  await app.finished(LONG);
  return app.stages();
}

/** Seconds from adding the files to a finished result, and wasm's memory. */
export const wholeJob = (files, analysis) =>
  inTab(async (app) => {
    const began = performance.now();
    await app.add(files);
    const stages = await timed(app, analysis);
    if (process.env.VOXSIFT_PROFILE) console.log(stages);
    return { ...stages, seconds: (performance.now() - began) / 1000 };
  });

export const DRAWN = '.panes canvas:nth-of-type(3):not([width="0"])';

/** Seconds from the start of `act` until a result's three slices are drawn, by the page's clock: the driver notices late. */
export async function untilDrawn(app, act) {
  await app.page.evaluate((drawn) => {
    window.shown = new Promise((resolve) => {
      const check = () =>
        document.querySelector(`.content:has(.summing-up) ${drawn}`) &&
        requestAnimationFrame(() => resolve(Date.now()));
      new MutationObserver(check).observe(document.body, { subtree: true, attributeFilter: ["width"] });
    });
  }, DRAWN);
  const began = Date.now();
  await act();
  return ((await app.page.evaluate(() => window.shown)) - began) / 1000;
}

/** Seconds from adding the files and the analysis until the result is drawn. */
export function filesToScreen(app, files, analysis) {
  const settings = join(scratch(), "analysis.json");
  writeFileSync(settings, JSON.stringify(analysis));
  return untilDrawn(app, async () => {
    await app.add([...files, settings]);
    await app.button("Run analysis").click();
  });
}

let program = process.env.VOXSIFT;

/** Seconds that the command line takes over an analysis whose paths are absolute. It is built on first use, unless `VOXSIFT` names one. */
export function onCommandLine(analysis, ...flags) {
  if (!program) {
    const build = ["build", "--release", "--locked", "--quiet", "--message-format=json"];
    const messages = execFileSync(nativeCargo(), build, { cwd: root, encoding: "utf8" }).trim().split("\n");
    program = messages.map((line) => JSON.parse(line).executable).findLast(Boolean);
  }
  const folder = scratch();
  writeFileSync(join(folder, "analysis.json"), JSON.stringify(analysis));
  const began = performance.now();
  execFileSync(program, ["run", "analysis.json", "--out", "results", ...flags], { cwd: folder, stdio: "pipe" });
  return (performance.now() - began) / 1000;
}

let seed = 10;

/** The time of the permutations, with a new seed so that nothing is reused. */
export const permuting = async (app, analysis) => (await timed(app, { ...analysis, seed: ++seed })).seconds.Permuting;

export const outcomes = [];

/** Prints a row. A goal is `{ atLeast }` or `{ atMost }`. */
export function record(name, value, unit, goal, how = "") {
  const met = !goal || (value >= (goal.atLeast ?? -Infinity) && value <= (goal.atMost ?? Infinity));
  const target = !goal ? "" : goal.atLeast ? `≥ ${goal.atLeast}` : `≤ ${goal.atMost}`;
  outcomes.push(met);
  console.log(
    `| ${name} | ${Number(value.toPrecision(3)).toLocaleString("en")}${unit} | ${target}${met ? "" : " **missed**"} | ${how} |`,
  );
}

const seconds = (value) => `${Number(value.toPrecision(3))} s`;
export const faster = (name, ours, theirs, atLeast) =>
  record(name, theirs / ours, "× as fast", atLeast && { atLeast }, `${seconds(ours)} against ${seconds(theirs)}`);
export const longer = (name, ours, unit, atMost) =>
  record(name, ours / unit, "× the time", atMost && { atMost }, `${seconds(ours)} against ${seconds(unit)}`);
export const memory = (name, megabytes, atMost) => record(name, megabytes, " MB", atMost && { atMost });
