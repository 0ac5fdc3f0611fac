// Running programs, and installing the system packages that set-up needs.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** @param {string} message @returns {never} */
export function fail(message) {
  console.error(`\n${message}\n`);
  process.exit(1);
}

/**
 * How to start a program. On Windows npm is a batch file, which only a shell runs, and a shell splits at spaces.
 * @param {string} program @param {string[]} args @returns {{ file: string, args: string[], shell: boolean }}
 */
export function invocation(program, args, platform = process.platform) {
  if (platform !== "win32" || program !== "npm") return { file: program, args, shell: false };
  // A backslash at the end would escape the closing quotation mark.
  const quoted = args.map((argument) => `"${argument.replace(/\\+$/, "$&$&")}"`);
  return { file: [program, ...quoted].join(" "), args: [], shell: true };
}

/** @param {string} program @param {string[]} given @param {NodeJS.ProcessEnv} [env] @returns {boolean} */
export function attempt(program, given, env = {}) {
  const { file, args, shell } = invocation(program, given);
  return spawnSync(file, args, { cwd: root, stdio: "inherit", shell, env: { ...process.env, ...env } }).status === 0;
}

/** @param {string} program @param {string[]} args @param {NodeJS.ProcessEnv} [env] */
export function run(program, args, env = {}) {
  if (!attempt(program, args, env)) fail(`Failed: ${program} ${args.join(" ")}`);
}

/** What a program prints, or undefined if it fails. @param {string} program @param {string[]} args */
export function output(program, args) {
  const result = spawnSync(program, args, { cwd: root, encoding: "utf8" });
  return result.status === 0 ? result.stdout.trim() : undefined;
}

/** The first of these programs that is on the PATH. @param {string[]} names @returns {string | undefined} */
export function onPath(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const files = names.flatMap((name) => (process.platform === "win32" ? [`${name}.exe`] : [name]));
  return files.flatMap((file) => folders.map((folder) => join(folder, file))).find(existsSync);
}

let listsAreFresh = false;

export function refreshPackageLists() {
  if (!listsAreFresh && process.getuid?.() === 0) listsAreFresh = attempt("apt-get", ["update", "-qq"]);
}

/**
 * Installs Debian packages, or prints the one command that does.
 * @param {string[]} packages @param {string} elsewhere What to do on a system without apt.
 */
export function installPackages(packages, elsewhere) {
  const install = ["install", "-y", "--no-install-recommends", ...packages];
  if (!onPath("apt-get")) fail(elsewhere);
  if (process.getuid?.() !== 0) {
    fail(
      `Set-up needs system packages. Run this, then try again:\n\n  sudo sh -c 'apt-get update && apt-get ${install.join(" ")}'`,
    );
  }
  console.log(`▸ Installing ${packages.join(", ")}`);
  refreshPackageLists();
  run("apt-get", install, { DEBIAN_FRONTEND: "noninteractive" });
}

/** `CHROMIUM` names a browser that is not on the PATH. @returns {string | undefined} */
export function findChromium() {
  const mac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  return (
    process.env.CHROMIUM ??
    findHeadlessShell() ??
    onPath("chromium", "chromium-browser", "google-chrome") ??
    (existsSync(mac) ? mac : undefined)
  );
}

/** Chromium without its windows. @returns {string | undefined} */
export const findHeadlessShell = () => onPath("chromium-headless-shell");

/** @returns {string | undefined} */
export const findFirefox = () => process.env.FIREFOX ?? onPath("firefox-esr", "firefox");
