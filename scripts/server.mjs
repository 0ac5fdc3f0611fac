// A static server for the built page, on this computer only.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
  ".txt": "text/plain; charset=utf-8",
};
const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

/**
 * @param {{ port?: number, isolated?: boolean, prefix?: string, folder?: string }} options Port 0 takes any free one.
 * @returns {Promise<{ url: string, server: import("node:http").Server }>}
 */
export function serve({
  port = 0,
  isolated = true,
  prefix = "/",
  folder = fileURLToPath(new URL("../dist", import.meta.url)),
} = {}) {
  const server = createServer(async (request, response) => {
    try {
      const path = decodeURIComponent(new URL(request.url ?? "", "http://localhost").pathname);
      const file = join(folder, path.slice(prefix.length) || "index.html");
      if (!path.startsWith(prefix) || !file.startsWith(join(folder, sep))) throw new Error("outside the site");
      const body = await readFile(file);
      const type = TYPES[extname(file)] ?? "application/octet-stream";
      response
        .writeHead(200, { "Content-Type": type, "Cache-Control": "no-cache", ...(isolated && ISOLATION) })
        .end(body);
    } catch {
      response.writeHead(404).end("Not found");
    }
  });
  return new Promise((resolve, reject) => {
    server.once("error", reject);
    server.listen(port, "127.0.0.1", () =>
      resolve({ url: `http://localhost:${server.address().port}${prefix}`, server }),
    );
  });
}
