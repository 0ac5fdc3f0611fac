// Builds dist/voxsift.js, with the core, its worker and the atlas inside, and its types and the template beside it.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import ts from "typescript";
import { build } from "vite";
import { root } from "./shell.mjs";

const ID = "virtual:library-worker";
const path = (/** @type {string} */ name) => join(root, name);

/** @param {string} entry @param {"es" | "iife"} format @param {import("vite").Plugin} plugin */
async function bundle(entry, format, plugin) {
  const [{ output }] = await build({
    configFile: false,
    logLevel: "error",
    plugins: [plugin],
    resolve: { alias: [{ find: /^.*\/workerHelpers\.js$/, replacement: path("www/engine/pool.ts") }] },
    build: { write: false, lib: { entry: path(entry), formats: [format], name: "voxsift" } },
  });
  return output[0].code;
}

/** The worker is handed the compiled core, so the bindings' own address for it must not pull in a second copy. */
const withoutCore = {
  name: "without-core",
  enforce: "pre",
  transform: (/** @type {string} */ code) =>
    code.replace(/new URL\('voxsift_bg\.wasm', import\.meta\.url\)/, "undefined"),
};

const embedded = {
  source: await bundle("www/library/worker.ts", "iife", withoutCore),
  wasm: gzipSync(readFileSync(path("www/wasm/voxsift_bg.wasm"))).toString("base64"),
  atlas: readFileSync(path("src/study/harvard_oxford/harvard-oxford.nii.gz"), "base64"),
  whiteMatter: readFileSync(path("src/study/harvard_oxford/white-matter.nii.gz"), "base64"),
};
const embedding = {
  name: "embedding",
  resolveId: (/** @type {string} */ id) => (id === ID ? `\0${ID}` : undefined),
  load: (/** @type {string} */ id) =>
    id === `\0${ID}`
      ? Object.entries(embedded)
          .map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};`)
          .join("\n")
      : undefined,
};
const notices = ["src/study/harvard_oxford/NOTICE.txt", "src/study/ICBM-NOTICE.txt"].map((name) =>
  readFileSync(path(name), "utf8"),
);
const banner = `/* Voxsift, under the MIT or the Apache-2.0 licence. It holds brain maps with licences of their own:\n\n${notices.join("\n")}*/\n`;
writeFileSync(path("dist/voxsift.js"), banner + (await bundle("www/library/index.ts", "es", embedding)));
copyFileSync(path("www/assets/icbm2009c.nii.gz"), path("dist/icbm2009c.nii.gz"));

/** @param {string} name */
const declarations = (name) =>
  ts.transpileDeclaration(readFileSync(path(`www/library/${name}.ts`), "utf8"), {}).outputText;
writeFileSync(
  path("dist/voxsift.d.ts"),
  declarations("types") + declarations("index").replace(/^.* from "\.\/types";\n/gm, ""),
);
