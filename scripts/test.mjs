// `npm test [-- group [filter]]`: sets up what is missing, then runs the linters, the type check and every test.

import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildPage } from "./page.mjs";
import { pythonWith } from "./python.mjs";
import {
  attempt,
  fail,
  findChromium,
  findFirefox,
  findHeadlessShell,
  installPackages,
  onPath,
  output,
  root,
} from "./shell.mjs";
import { main, step, toolStep } from "./steps.mjs";
import { nativeCargo, wasmTarget, wasmToolchain } from "./toolchain.mjs";

const [group, filter] = process.argv.slice(2);

/** Makes `work` happen once, however many groups need it. @template Value @param {() => Promise<Value>} work */
function once(work) {
  /** @type {Promise<Value> | undefined} */
  let started;
  return () => (started ??= work());
}

/** Without these packages a few tests say that they were skipped, so only CI insists on them. */
function installForCi(/** @type {Record<string, () => unknown>} */ isPresent) {
  if (process.env.CI !== "true") return;
  const absent = Object.keys(isPresent).filter((name) => !isPresent[name]());
  if (absent.length) installPackages(absent, `CI needs ${absent.join(", ")}.`);
}

/** Runs clippy or rustfmt of the toolchain that `cargo` belongs to, installing it if need be. */
function cargoTool(
  /** @type {string} */ title,
  /** @type {string} */ cargo,
  /** @type {string[]} */ [name, ...args],
  env = {},
) {
  const [component, debian] = name === "fmt" ? ["rustfmt", "rustfmt-web"] : ["clippy", "rust-web-clippy"];
  const program = join(dirname(cargo), `cargo-${name}`);
  const works = () => output(program, [name, "--version"]);
  if (!works() && cargo !== "/usr/bin/cargo" && onPath("rustup")) attempt("rustup", ["component", "add", component]);
  if (!works()) installPackages([debian], `Run \`rustup component add ${component}\`, and try again.`);
  return step(title, program, [name, ...args], { env: { CARGO: cargo, ...env }, quiet: true });
}

const page = once(buildPage);
const python = once(() => pythonWith("tests/python/requirements.txt"));
// With the tests' own features, so that a later full run compiles nothing again.
const program = once(() =>
  step("Compiling the command line", nativeCargo(), ["test", "--locked", "--no-run", "--test", "library"], {
    quiet: true,
  }),
);
const rustTests = once(() =>
  step("Compiling the Rust tests and the command line", nativeCargo(), ["test", "--locked", "--no-run"], {
    quiet: true,
  }),
);
const commandLine = group ? program : rustTests;

const ruff = async () => step("ruff", await python(), ["-m", "ruff", "check", "--quiet"]);

async function lint() {
  const toolchain = wasmToolchain();
  const [wasmArgs, wasmEnv] = wasmTarget(toolchain);
  const deny = ["--", "-D", "warnings"];
  await cargoTool("rustfmt", nativeCargo(), ["fmt", "--all", "--check"]);
  await cargoTool("rustfmt, fuzz targets", nativeCargo(), ["fmt", "--check", "--manifest-path", "fuzz/Cargo.toml"]);
  await cargoTool("clippy", nativeCargo(), ["clippy", "--locked", "--workspace", "--all-targets", ...deny]);
  await cargoTool("clippy, wasm", toolchain.cargo, ["clippy", ...wasmArgs, ...deny], wasmEnv);
  await toolStep("Prettier", "prettier/bin/prettier.cjs", "--check", "--log-level", "warn", ".");
  await toolStep("ESLint", "eslint/bin/eslint.js", "--max-warnings", "0", ".");
  await toolStep("tsc", "typescript/bin/tsc");
  await ruff();
}

function testPython(/** @type {string} */ interpreter) {
  installForCi({
    "r-bioc-qvalue": () => output("Rscript", ["-e", "cat(qvalue::qvalue(1:99 / 100)$pi0)"]),
    "mricron-data": () => existsSync("/usr/share/mricron/templates"),
  });
  return pytest(interpreter, ["tests/python"]);
}

function pytest(/** @type {string} */ interpreter, /** @type {string[]} */ selection) {
  const args = ["-m", "pytest", "-q", "-rs", "-n", "auto", "--dist", "worksteal", ...selection];
  return step("The command line against other programs", interpreter, [...args, ...(filter ? ["-k", filter] : [])]);
}

/** These compare the statistics with other programs and the wording with its snapshots, and take half a minute. */
const QUICK_FILES = ["statistics", "references", "designs", "plan", "prose", "command_line", "layers"].map(
  (name) => `tests/python/test_${name}.py`,
);

/** The checks that catch most slips soon after an edit. It builds no wasm, so `tsc` needs an earlier build's bindings. */
const QUICK = {
  needs: [
    python,
    program,
    async () => {
      await cargoTool("rustfmt", nativeCargo(), ["fmt", "--all", "--check"]);
      if (existsSync(join(root, "www/wasm"))) await toolStep("tsc", "typescript/bin/tsc");
      await ruff();
    },
  ],
  run: async () => pytest(await python(), QUICK_FILES),
};

function testBrowser() {
  // The headless shell has no window to set up, which makes each test about two seconds shorter.
  installForCi({ "chromium-headless-shell": findHeadlessShell, "fonts-dejavu-core": () => output("fc-list", []) });
  if (!findChromium())
    installPackages(["chromium", "fonts-dejavu-core"], "Install Chromium or Chrome, or set CHROMIUM to its path.");
  installForCi({ "firefox-esr": findFirefox });
  const names = readdirSync(join(root, "tests/browser")).filter((name) => name.endsWith(".test.mjs"));
  const files = names.filter((name) => name.includes(filter ?? "")).map((name) => `tests/browser/${name}`);
  if (!files.length) fail(`No file of browser tests has "${filter}" in its name: ${names.join(", ")}.`);
  return step("The page", process.execPath, ["--test", "--test-concurrency=2", "--test-reporter=spec", ...files]);
}

/** Each group's set-up, and its tests. */
const GROUPS = {
  // The type check reads the generated bindings.
  lint: { needs: [() => page().then(lint)], run: async () => {} },
  rust: {
    needs: [rustTests],
    run: () => step("Rust tests", nativeCargo(), ["test", "--locked", ...(filter ? [filter] : [])]),
  },
  python: { needs: [python, commandLine], run: async () => testPython(await python()) },
  browser: { needs: [page, python, commandLine], run: testBrowser },
};

const CHOICES = { ...GROUPS, quick: QUICK };
if (group && !Object.hasOwn(CHOICES, group)) fail(`"${group}" is not one of ${Object.keys(CHOICES).join(", ")}.`);
const chosen = group ? [CHOICES[group]] : [GROUPS.rust, GROUPS.python, GROUPS.browser, GROUPS.lint];

// All set-up starts at once. The tests take turns, and each group waits only for its own set-up, so that the wasm
// build, which can use only one core, goes on beside the native tests.
await main(async () => {
  const setUps = chosen.map(({ needs }) => Promise.all(needs.map((need) => need())));
  const testInTurn = async () => {
    for (const [place, { run }] of chosen.entries()) await setUps[place].then(run);
  };
  await Promise.all([...setUps, testInTurn()]);
});
