// Voxsift's engine without its page, for browsers and Node. This file becomes `dist/voxsift.js`.

import { atlas, whiteMatter } from "virtual:library-worker";
import { decoded, withEngine } from "./engine";
import { defineSlices } from "./slices";
import type { Analysis, BrainMap, Corrected, Correction, Files, Options, Results, Summary } from "./types";

export type * from "./types";

async function readMap(bytes: Uint8Array): Promise<BrainMap> {
  const numbers = await withEngine((api) => api.readMap(bytes), false);
  const [nx = 0, ny = 0, nz = 0] = numbers;
  const rows = [3, 7, 11].map((start) => [...numbers.subarray(start, start + 4)]);
  return { dimensions: [nx, ny, nz], affine: [...rows, [0, 0, 0, 1]], values: numbers.subarray(15) };
}

/**
 * Runs an analysis off the main thread, as `voxsift run` does.
 *
 * Input that cannot be used rejects with the command line's message.
 */
export async function analyse(analysis: Analysis, files: Files, options: Options = {}): Promise<Results> {
  const entries = files instanceof Map ? [...files] : Object.entries(files);
  const blobs = entries.map(([name, content]): [string, Blob] => {
    const isContent =
      content instanceof Blob ||
      content instanceof ArrayBuffer ||
      ArrayBuffer.isView(content) ||
      typeof content === "string";
    if (!isContent) throw new TypeError(`The file ${name} is not a Blob, bytes or text. Give its content.`);
    return [name, content instanceof Blob ? content : new Blob([content as BlobPart])];
  });
  const written = await withEngine(
    (api) => api.analyse(JSON.stringify(analysis), blobs, decoded(atlas).buffer, decoded(whiteMatter).buffer),
    true,
    options,
  );
  const text = (path: string): string => new TextDecoder().decode(written.get(path));
  return {
    summary: JSON.parse(text("summary.json")) as Summary,
    methods: text("methods.txt"),
    files: () => Promise.resolve(new Map(written)),
    async map(name) {
      const bytes = written.get(`${name}.nii.gz`) ?? written.get(name);
      if (bytes) return readMap(bytes);
      const names = [...written.keys()].flatMap((path) => path.match(/^(.*)\.nii\.gz$/)?.[1] ?? []);
      throw new Error(`The results have no map "${name}". They have: ${names.join(", ")}.`);
    },
  };
}

/** Corrects p-values by a method's name, such as `bh`, or by an entry of an analysis file's `corrections`. */
export async function correct(
  p: ArrayLike<number>,
  method: string | Correction,
  options: Options = {},
): Promise<Corrected> {
  // Null and text must not pass for 0 or a number.
  const values = Float64Array.from(p, (value) => (typeof value === "number" ? value : NaN));
  const entry = typeof method === "string" ? method : JSON.stringify(method);
  return JSON.parse(await withEngine((api) => api.correct(values, entry), false, options)) as Corrected;
}

if (typeof customElements !== "undefined") defineSlices(readMap);
