// `npm run bench [-- group…]`: builds everything, then times the page beside other tools in one run.

import { pythonWith } from "./python.mjs";
import { findChromium, installPackages, run } from "./shell.mjs";

await import("./build.mjs");
if (!findChromium()) installPackages(["chromium"], "Install Chromium or Chrome, or set CHROMIUM to its path.");
run(process.execPath, ["benches/run.mjs", ...process.argv.slice(2)], {
  PYTHON: pythonWith("benches/requirements.txt"),
});
