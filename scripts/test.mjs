// `npm test`: sets up what is missing, then runs the linters, the type check and every test.

import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { pythonWith } from "./python.mjs";
import { attempt, findChromium, findFirefox, installPackages, onPath, output, root, run, tool } from "./shell.mjs";
import { nativeCargo, wasmTarget, wasmToolchain } from "./toolchain.mjs";

/** Runs clippy or rustfmt of the toolchain that `cargo` belongs to, installing it if need be. */
function cargoTool(/** @type {string} */ cargo, /** @type {string} */ name, /** @type {string[]} */ args, env = {}) {
  const [component, debian] = name === "fmt" ? ["rustfmt", "rustfmt-web"] : ["clippy", "rust-web-clippy"];
  const program = join(dirname(cargo), `cargo-${name}`);
  const works = () => output(program, [name, "--version"]);
  if (!works() && cargo !== "/usr/bin/cargo" && onPath("rustup")) attempt("rustup", ["component", "add", component]);
  if (!works()) installPackages([debian], `Run \`rustup component add ${component}\`, and try again.`);
  run(program, [name, ...args], { CARGO: cargo, ...env });
}

await import("./build.mjs");

if (!findChromium())
  installPackages(["chromium", "fonts-dejavu-core"], "Install Chromium or Chrome, or set CHROMIUM to its path.");
// Without these a few tests say that they were skipped, so only CI insists on them.
const optional = {
  "firefox-esr": findFirefox(),
  "r-bioc-qvalue": output("Rscript", ["-e", "cat(qvalue::qvalue(1:99 / 100)$pi0)"]),
  "mricron-data": existsSync("/usr/share/mricron/templates"),
};
const absent = Object.keys(optional).filter((name) => !optional[name]);
if (absent.length && process.env.CI === "true") installPackages(absent, `CI needs ${absent.join(", ")}.`);
const python = pythonWith("tests/python/requirements.txt");

const [cargo, toolchain] = [nativeCargo(), wasmToolchain()];
const [wasmArgs, wasmEnv] = wasmTarget(toolchain);
cargoTool(cargo, "fmt", ["--all", "--check"]);
cargoTool(cargo, "fmt", ["--check", "--manifest-path", "fuzz/Cargo.toml"]);
cargoTool(cargo, "clippy", ["--locked", "--workspace", "--all-targets", "--", "-D", "warnings"]);
cargoTool(toolchain.cargo, "clippy", [...wasmArgs, "--", "-D", "warnings"], wasmEnv);
tool("prettier/bin/prettier.cjs", "--check", "--log-level", "warn", ".");
tool("eslint/bin/eslint.js", "--max-warnings", "0", ".");
tool("typescript/bin/tsc");

// This also builds the command line, which the tests below run.
run(cargo, ["test", "--locked"]);
run(python, ["-m", "pytest", "-q", "-rs", "tests/python"]);
const browserTests = readdirSync(join(root, "tests/browser")).filter((name) => name.endsWith(".test.mjs"));
run(process.execPath, [
  "--test",
  "--test-concurrency=1",
  "--test-reporter=spec",
  ...browserTests.map((name) => `tests/browser/${name}`),
]);
