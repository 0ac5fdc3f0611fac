#!/usr/bin/env node
// Serves the page on localhost: `voxsift-page [--port N]`.

import { parseArgs } from "node:util";
import { serve } from "./server.mjs";

const { values } = parseArgs({ options: { port: { type: "string" }, help: { type: "boolean", short: "h" } } });
const asked = values.port ?? process.env.PORT;

if (values.help) {
  console.log("Serves the Voxsift page on this computer.\n\nUsage: voxsift-page [--port N]");
} else {
  try {
    const { url } = await serve({ port: Number(asked ?? 5173) }).catch((error) =>
      asked ? Promise.reject(error) : serve(),
    );
    console.log(`Voxsift is at ${url} (Ctrl+C stops it)`);
  } catch (error) {
    console.error(`Port ${asked} cannot be used: ${error.message}. Choose another with --port.`);
    process.exitCode = 1;
  }
}
