// Builds the page: the core as wasm, its bindings in www/wasm, and the site and the single file in dist/.

import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { root } from "./shell.mjs";
import { step, toolStep } from "./steps.mjs";
import { nativeCargo, WASM_FOLDER, wasmTarget, wasmToolchain } from "./toolchain.mjs";

// Loop strength reduction keeps offsets out of wasm's load instructions, which costs an addition for each load.
// Unrolling adds to the download, and the browser unrolls loops itself.
// Scheduling in source order stops the screens' loops from running out of registers.
const TUNING = [
  "-Cllvm-args=-pre-RA-sched=source",
  "-Cllvm-args=-disable-lsr",
  "-Cllvm-args=-unroll-runtime=false",
  "-Cllvm-args=-unroll-allow-partial=false",
];

const changed = (/** @type {string} */ path) => statSync(path).mtimeMs;

export async function installNodePackages() {
  const installed = join(root, "node_modules/.package-lock.json");
  const hasTools = existsSync(installed) && existsSync(join(root, "node_modules/vite"));
  if (hasTools && changed(installed) >= changed(join(root, "package-lock.json")) - 5000) return;
  // A global install passes its settings down to this one.
  const args = ["ci", "--ignore-scripts", "--include=dev", "--global=false", "--prefix", root];
  await step("Installing the page's packages", "npm", args, { env: { npm_config_dry_run: "false" }, quiet: true });
}

/** An `incremental` build is quick after an edit, but its code is split more finely, so it is not the one to time. */
export async function buildWasm({ incremental = false } = {}) {
  const toolchain = wasmToolchain();
  const [args, env] = wasmTarget(toolchain);
  // Each codegen unit has its own copy of the inlined functions that it uses, so one unit makes the smallest download.
  const flags = [...TUNING, incremental ? `-Cincremental=${join(WASM_FOLDER, "incremental")}` : "-Ccodegen-units=1"];
  const compile = ["rustc", ...args, "--crate-type", "cdylib", "--", ...flags];
  const xtask = ["--locked", "--quiet", "--package", "xtask"];
  await Promise.all([
    step("Compiling the core to wasm", toolchain.cargo, compile, { env }),
    step("Compiling the tool that writes its bindings", nativeCargo(), ["build", ...xtask], { quiet: true }),
  ]);
  const module = join(WASM_FOLDER, "wasm32-unknown-unknown/release/voxsift.wasm");
  // Not through cargo, which would wait for any other native build.
  await step("Writing the bindings", resolve(root, WASM_FOLDER, "../debug/xtask"), [module, "www/wasm"]);
}

export const bundleSite = () => toolStep("Bundling the site", "vite/bin/vite.js", "build");

export async function buildPage() {
  await Promise.all([installNodePackages(), buildWasm()]);
  await bundleSite();
  await toolStep("Bundling the single file", "vite/bin/vite.js", "build", "--mode", "single");
  await step("Bundling the library", process.execPath, ["scripts/library.mjs"]);
}
