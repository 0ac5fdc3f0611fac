// Two builds of one page: the site, and with `--mode single` the one file that runs from a disk.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig, transformWithOxc } from "vite";
import { manual } from "./scripts/manual.mjs";

/** @param {string} path */
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
/** @param {string} text */
const sha256 = (text) => createHash("sha256").update(text).digest("base64");
const notice = readFileSync(here("www/assets/ICBM-NOTICE.txt"), "utf8");

/** @param {{ script: string, style: string, connect: string, worker: string }} sources */
function policy({ script, style, connect, worker }) {
  const rules = [
    "default-src 'none'",
    `script-src ${script} 'wasm-unsafe-eval'`,
    `style-src ${style}`,
    `connect-src ${connect}`,
    `worker-src ${worker}`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<meta http-equiv="Content-Security-Policy" content="${rules.join("; ")}" />`;
}

/** @param {string} html @param {string} tag */
const afterCharset = (html, tag) => html.replace(/<meta charset[^>]*>/, (charset) => `${charset}\n    ${tag}`);

/** @returns {import("vite").Plugin} */
const site = () => ({
  name: "site",
  enforce: "post",
  async generateBundle(_, bundle) {
    const page = bundle["index.html"];
    page.source = afterCharset(
      page.source,
      policy({ script: "'self'", style: "'self'", connect: "'self'", worker: "'self' blob:" }),
    );
    const path = here("www/hosting/service-worker.ts");
    const { code } = await transformWithOxc(readFileSync(path, "utf8"), path);
    const isFor3d = (name) => name.startsWith("assets/niivue");
    const names = Object.keys(bundle);
    const build = {
      version: sha256(page.source + code),
      files: names.filter((name) => !isFor3d(name)),
      onFirstUse: names.filter(isFor3d),
    };
    const source = `const BUILD = ${JSON.stringify(build)};\n${code.replace(/^export \{\};?$/m, "")}`;
    this.emitFile({ type: "asset", fileName: "service-worker.js", source });
    this.emitFile({ type: "asset", fileName: "ICBM-NOTICE.txt", source: notice });
    this.emitFile({
      type: "asset",
      fileName: "NIIVUE-LICENSE.txt",
      source: readFileSync(here("www/assets/NIIVUE-LICENSE.txt")),
    });
    const atlasNotice = readFileSync(here("src/study/harvard_oxford/NOTICE.txt"));
    this.emitFile({ type: "asset", fileName: "HARVARD-OXFORD-NOTICE.txt", source: atlasNotice });
  },
});

/** @param {import("vite").Rollup.OutputBundle} bundle */
function wholePage(bundle) {
  const files = Object.values(bundle);
  const script = files.find((file) => file.type === "chunk").code.replace(/<(?=\/script|!--)/gi, "\\x3c");
  const style = String(files.find((file) => file.fileName.endsWith(".css")).source);
  const hashes = { script: `'sha256-${sha256(script)}'`, style: `'sha256-${sha256(style)}'` };
  return afterCharset(bundle["index.html"].source, policy({ ...hashes, connect: "data:", worker: "blob:" }))
    .replace(/<link rel="stylesheet"[^>]*>/, () => `<style>${style}</style>`)
    .replace(/<script[^>]* src=[^>]*><\/script>/, () => `<script type="module">${script}</script>`);
}

/** @returns {import("vite").Plugin} */
const singleFile = () => ({
  name: "single-file",
  enforce: "post",
  generateBundle: {
    // Vite completes the dynamic imports in its own hook, so this one must come last.
    order: "post",
    handler(_, bundle) {
      const source = wholePage(bundle);
      Object.keys(bundle).forEach((name) => delete bundle[name]);
      this.emitFile({ type: "asset", fileName: "voxsift.html", source });
    },
  },
});

export default defineConfig(({ mode }) => ({
  base: "./",
  publicDir: false,
  logLevel: "warn",
  plugins: [manual(), mode === "single" ? singleFile() : site()],
  // The pool's threads are started by the page, which then hears if one dies.
  resolve: {
    alias: [
      { find: /^.*\/workerHelpers\.js$/, replacement: here("www/engine/pool.ts") },
      { find: "zarrita", replacement: here("www/viewer/rendering/withoutZarr.ts") },
    ],
  },
  define: { SINGLE_FILE: mode === "single" },
  worker: { format: "iife" },
  build: {
    emptyOutDir: mode !== "single",
    modulePreload: false,
    chunkSizeWarningLimit: 10_000,
    rolldownOptions: { output: { codeSplitting: mode !== "single" }, checks: { importIsUndefined: false } },
    assetsInlineLimit: () => mode === "single",
  },
}));
