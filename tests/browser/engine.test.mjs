// The wasm engine, used again after edits, replaced files, cancellations and restarts, against a fresh one.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../../scripts/shell.mjs";
import { asPair, nifti } from "./files.mjs";

// The thread pool's helper listens for messages as it loads. No pool is started here.
globalThis.self = { addEventListener() {} };
const core = await import("../../www/wasm/voxsift.js");
const memory = new WebAssembly.Memory({ initial: 128, maximum: 16384, shared: true });
await core.default({ module_or_path: readFileSync(join(root, "www/wasm/voxsift_bg.wasm")), memory });

const contents = [];
core.read_with((handle, start, end) => contents[handle].subarray(start, end));
let stagesToGo = Infinity;
const signals = core.listen((_done, stage) => {
  if (stage && stagesToGo-- === 0) Atomics.store(new Int32Array(memory.buffer, signals, 2), 1, 1);
});

function add(engine, files) {
  const [first, bytes] = [contents.length, Object.values(files)];
  contents.push(...bytes);
  engine.add(
    Object.keys(files),
    Float64Array.from(bytes, ({ length }) => length),
    first,
  );
  return engine;
}

function resultOf(engine, analysis) {
  try {
    engine.run(JSON.stringify(analysis));
    return Buffer.from(engine.zip());
  } catch (error) {
    assert.equal(error.name, "Error");
    return error.message;
  }
}

const EDITS = [
  { input: { mask: "mask.hdr" } },
  { input: { mask: undefined } },
  { input: { min_subjects: 8 } },
  { test: { variable: "rare", variables: undefined } },
  { test: { variable: undefined, variables: ["score", "rare"] } },
  { test: { lesion_volume: "volume_and_log" } },
  { test: { covariates: ["age"], tail: "less" } },
  { corrections: [{ method: "tfce" }, { method: "bh", gate: true }] },
  { corrections: [{ method: "holm" }] },
  { seed: 2 },
];

for (const seed of [1, 2, 3]) {
  test(`an engine that is used again equals a fresh one, with seed ${seed}`, () => {
    let state = seed * 7919;
    const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
    const below = (bound) => Math.floor(uniform() * bound);
    const image = (share) => nifti([6, 5, 4], [2, 2, 2], [0, 0, 0], () => Number(uniform() < share));
    const subjects = Array.from({ length: 24 }, (_, subject) => `s${subject}`);
    const row = (id, place) => [id, uniform(), place % 6 ? uniform() : "", uniform()];
    const makers = {
      "scores.csv": () => Buffer.from(["id,score,rare,age", ...subjects.map(row)].join("\n")),
      "mask.img": () => asPair(image(0.8))[1],
      "mask.hdr": () => asPair(image(0.8))[0],
      ...Object.fromEntries(subjects.map((id) => [`images/${id}.nii`, () => image(0.4)])),
    };
    const files = Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, make()]));
    let engine = add(new core.Engine(), files);
    let analysis = {
      format: 2,
      input: { kind: "lesions", images: ["images/*"], table: "scores.csv", mask: "mask.hdr" },
      test: { kind: "regression", variable: "score" },
      permutations: 59,
      seed: 1,
    };
    let [finished, cancelled] = [0, 0];
    for (let step = 0; step < 40; step++) {
      const event = below(10);
      if (event === 0) {
        engine.free();
        engine = add(new core.Engine(), files);
      } else if (event < 5) {
        const name = Object.keys(makers)[below(4)];
        files[name] = makers[name]();
        add(engine, { [name]: files[name] });
      } else {
        const { input, test: design, ...others } = EDITS[below(EDITS.length)];
        analysis = {
          ...analysis,
          ...others,
          input: { ...analysis.input, ...input },
          test: { ...analysis.test, ...design },
        };
      }
      stagesToGo = below(8);
      cancelled += resultOf(engine, analysis) === "The analysis was cancelled.";
      stagesToGo = Infinity;
      const fresh = add(new core.Engine(), files);
      const [reused, expected] = [resultOf(engine, analysis), resultOf(fresh, analysis)];
      fresh.free();
      assert.ok(Buffer.from(reused).equals(Buffer.from(expected)), `step ${step}: ${JSON.stringify(analysis)}`);
      finished += typeof reused !== "string";
    }
    assert.ok(finished > 30 && cancelled > 5, `${finished} runs finished, and ${cancelled} were cancelled`);
  });
}
