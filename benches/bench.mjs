// What every benchmark uses: the page, the other tools, synthetic data and the table of results.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { root } from "../scripts/shell.mjs";
import { App, asFile, launch, STROKE } from "../tests/browser/driver.mjs";

const DATA = join(root, "target/bench-data");
export const LONG = 1_800_000;
export const site = await launch();

function python(script, ...args) {
  // Some machines pin OpenBLAS to an old kernel, which would slow the tools that we compare with.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OPENBLAS_")));
  return execFileSync(process.env.PYTHON ?? "python3", [join(root, "benches", script), ...args], {
    env,
    encoding: "utf8",
  });
}

/** The folder of a synthetic data set, which is made on first use. */
export function dataSet(name) {
  python("data.py", DATA, name);
  return join(DATA, name);
}

const timings = {};

/** Seconds for each named job of peers.py; nilearn's are [each permutation, fixed cost]. */
export function peers(...names) {
  const missing = names.filter((name) => !(name in timings));
  if (missing.length)
    Object.assign(timings, JSON.parse(python("peers.py", STROKE, join(dataSet("images"), "all.nii"), ...missing)));
  return timings;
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
  await app.run(LONG);
  return app.stages();
}

/** One stage's median time over three seeds, so that nothing is reused. */
export async function stageTime(app, analysis, stage) {
  const times = [];
  for (const seed of [11, 12, 13]) times.push((await timed(app, { ...analysis, seed })).seconds[stage]);
  return median(times);
}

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
