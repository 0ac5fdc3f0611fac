// npm runs this before it packs, and when it installs from git; both need the built page. It also runs it on a plain
// `npm install` or `npm ci` in the checkout, which should stay quick.

import { realpathSync } from "node:fs";
import { leaveScriptsOut } from "./manifest.mjs";
import { root } from "./shell.mjs";

const installing = ["install", "ci"].includes(process.env.npm_command ?? "");
const fromGit = Boolean(process.env._PACOTE_NO_PREPARE_);
const inCheckout =
  realpathSync(process.env.INIT_CWD ?? root) === realpathSync(root) && process.env.npm_config_global !== "true";
if (fromGit || !installing || !inCheckout) {
  // `npm pack` prints the name of its file, and nothing else should.
  const { spawnSync } = await import("node:child_process");
  process.exitCode =
    spawnSync(process.execPath, ["scripts/build.mjs"], { cwd: root, stdio: ["ignore", 2, 2] }).status ?? 1;
}

// With `--ignore-scripts` some versions of npm run this file, but nothing would put the manifest back.
const isPacking = ["pack", "publish"].includes(process.env.npm_command ?? "") && !fromGit;
if (isPacking && !process.exitCode && process.env.npm_config_ignore_scripts !== "true") leaveScriptsOut();
