// The tarball holds a built page and none of the scripts that build it. Its manifest must not name them, or npm would warn
// that the package runs one when it is installed. Run after packing, this file puts the checkout's manifest back.

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const manifest = fileURLToPath(new URL("../package.json", import.meta.url));
const original = join(manifest, "../package.json.before-packing");

export function leaveScriptsOut() {
  const text = readFileSync(manifest, "utf8");
  writeFileSync(original, text);
  writeFileSync(manifest, `${JSON.stringify({ ...JSON.parse(text), scripts: undefined }, null, 2)}\n`);
}

if (process.argv[2] === "restore" && existsSync(original)) renameSync(original, manifest);
