// Prints a Markdown table of ratios. Arguments choose groups; without any, all run.

import { cpus } from "node:os";
import * as acute from "./acute.mjs";
import { finish, outcomes, site } from "./bench.mjs";
import * as scale from "./scale.mjs";
import * as speed from "./speed.mjs";
import * as tracts from "./tracts.mjs";

const groups = { ...speed, ...acute, ...scale, ...tracts };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups);
try {
  const unknown = chosen.find((name) => !groups[name]);
  if (unknown) throw new Error(`${unknown} is not a group. The groups are: ${Object.keys(groups).join(", ")}.`);
  console.log(`${cpus().length} × ${cpus()[0].model}, Chromium ${site.browser.version()}\n`);
  console.log("| Measure | Result | Goal | From |\n|---|---|---|---|");
  for (const name of chosen) await groups[name]();
  console.log(`\nGoals missed: ${outcomes.filter((met) => !met).length}`);
} finally {
  await finish();
}
