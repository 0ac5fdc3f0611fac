// Input files for the browser tests.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/shell.mjs";
import { filesIn, scratch } from "./driver.mjs";

export const PROGRAM = process.env.VOXSIFT ?? join(root, "target/debug/voxsift");
export const FIXTURE = join(root, "tests/fixtures/format-1");

/** Forty synthetic strokes: the masks and then the table. */
export function exampleStudy() {
  const folder = join(scratch(), "study");
  execFileSync(PROGRAM, ["example", folder, "--subjects", "40"]);
  const files = [...filesIn(join(folder, "lesions")), join(folder, "synthetic-scores.csv")];
  return { folder, files, analysis: JSON.parse(readFileSync(join(folder, "analysis.json"))) };
}

/** A float32 NIfTI-1 file, written without the code under test. */
export function nifti([nx, ny, nz], steps, origin, value) {
  const bytes = Buffer.alloc(352 + 4 * nx * ny * nz);
  bytes.writeInt32LE(348, 0);
  [3, nx, ny, nz, 1, 1, 1, 1].forEach((size, i) => bytes.writeInt16LE(size, 40 + 2 * i));
  Object.entries({ 70: 16, 72: 32, 254: 2 }).forEach(([at, number]) => bytes.writeInt16LE(number, Number(at)));
  bytes.writeFloatLE(352, 108);
  for (const axis of [0, 1, 2]) {
    bytes.writeFloatLE(Math.abs(steps[axis]), 80 + 4 * axis);
    bytes.writeFloatLE(steps[axis], 280 + 20 * axis);
    bytes.writeFloatLE(origin[axis], 292 + 16 * axis);
  }
  bytes.write("n+1", 344);
  for (let index = 0; index < nx * ny * nz; index++) {
    bytes.writeFloatLE(value(index % nx, Math.floor(index / nx) % ny, Math.floor(index / nx / ny)), 352 + 4 * index);
  }
  return bytes;
}

/** The `.hdr` and the `.img` that hold the same as a file of `nifti`. */
export function asPair(bytes) {
  const header = Buffer.from(bytes.subarray(0, 348));
  header.writeFloatLE(0, 108);
  header.write("ni1", 344);
  return [header, bytes.subarray(352)];
}
