// Sets up what is missing, then writes the site and the single file to dist/.

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { root, run, tool } from "./shell.mjs";

const installed = join(root, "node_modules/.package-lock.json");
const changed = (/** @type {string} */ path) => statSync(path).mtimeMs;
const hasTools = existsSync(installed) && existsSync(join(root, "node_modules/vite"));
if (!hasTools || changed(installed) < changed(join(root, "package-lock.json")) - 5000) {
  // A global install passes its settings down to this one.
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--global=false", "--prefix", root], {
    npm_config_dry_run: "false",
  });
}
await import("./wasm.mjs");
tool("vite/bin/vite.js", "build");
tool("vite/bin/vite.js", "build", "--mode", "single");
