// The page opens anywhere, and nothing leaves it.

import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import puppeteer from "puppeteer-core";
import { serve } from "../../scripts/server.mjs";
import { findFirefox, root } from "../../scripts/shell.mjs";
import { App, filesIn, launch, scratch } from "./driver.mjs";
import { exampleStudy } from "./files.mjs";

const DIST = join(root, "dist");
const site = await launch();
after(site.close);
const study = exampleStudy();

async function plainHost(t, folder = DIST) {
  const { url, server } = await serve({ isolated: false, prefix: "/lab/voxsift/", folder });
  const stop = () => (server.closeAllConnections(), server.close());
  t.after(stop);
  return { url, server, stop };
}

async function open(t, url, options) {
  const app = await App.open(site.browser, url, options);
  t.after(() => app.close());
  return app;
}

async function analyse(app) {
  await app.add(study.files);
  await app.run();
  await app.page.getByRole("img", { name: "Axial slice" }).waitFor();
  assert.ok((await app.results()).summary.corrections[0].significant > 0);
}

const threadsOf = (app) => app.page.locator("#threads").innerText();

test("a host without headers gives threads after one reload, and then works offline", async (t) => {
  const host = await plainHost(t);
  const app = await open(t, host.url);
  assert.match(await threadsOf(app), /^\d+ threads/);
  await analyse(app);
  host.stop();
  let loads = 0;
  app.page.on("load", () => loads++);
  await app.page.reload();
  await app.ready();
  await analyse(app);
  await app.page.getByRole("link", { name: "Learn" }).click();
  await app.button("About 250").click();
  await app.page.getByText(/\d false/).waitFor();
  await app.page.getByRole("link", { name: "Manual" }).click();
  await app.page.getByRole("heading", { name: "Getting started" }).waitFor();
  assert.deepEqual([loads, app.errors], [1, []]);
});

test("a new version is used on the next visit", async (t) => {
  const folder = scratch();
  cpSync(DIST, folder, { recursive: true });
  const app = await open(t, (await plainHost(t, folder)).url);
  const edit = (name, from, to) =>
    writeFileSync(join(folder, name), readFileSync(join(folder, name), "utf8").replace(from, to));
  edit("index.html", "<title>Voxsift", "<title>Newer");
  edit("service-worker.js", '"version":"', '"version":"newer');
  await app.page.reload();
  await app.ready();
  assert.equal(await app.page.title(), "Newer");
  const names = await app.page.evaluate(async () => {
    for (let tries = 0; tries < 200 && !(await caches.keys()).every((name) => name.includes("newer")); tries++)
      await new Promise((resolve) => setTimeout(resolve, 100));
    return caches.keys();
  });
  assert.deepEqual(
    names.map((name) => name.includes("newer")),
    [true],
  );
});

test("other pages under the same path keep their own headers", async (t) => {
  const folder = scratch();
  cpSync(DIST, folder, { recursive: true });
  writeFileSync(join(folder, "people.html"), "<title>People</title>");
  const host = await plainHost(t, folder);
  const app = await open(t, host.url);
  const isolation = async (path) => {
    await app.page.goto(host.url + path);
    return app.page.evaluate(() => [Boolean(navigator.serviceWorker.controller), crossOriginIsolated]);
  };
  assert.deepEqual(await isolation("people.html"), [true, false]);
  assert.deepEqual(await isolation("index.html"), [true, true]);
});

test("without isolation it runs on one thread and says so", async (t) => {
  const app = await open(t, (await plainHost(t)).url, { serviceWorkers: "block" });
  assert.match(await threadsOf(app), /one thread/);
  await analyse(app);
});

test("the single file runs from a disk, alone and offline", async (t) => {
  const file = join(scratch(), "voxsift.html");
  cpSync(join(DIST, "voxsift.html"), file);
  const app = await open(t, pathToFileURL(file).href, { offline: true });
  await analyse(app);
  await app.button("3D").click();
  await app.page.getByText("Drag to turn").waitFor();
  assert.deepEqual(app.errors, []);
});

test("a folder can be dropped on the site, and on the single file", async (t) => {
  for (const url of [site.url, pathToFileURL(join(DIST, "voxsift.html")).href]) {
    const app = await open(t, url);
    const devtools = await app.context.newCDPSession(app.page);
    const data = { items: [], files: [study.folder], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"])
      await devtools.send("Input.dispatchDragEvent", { type, x: 700, y: 400, data });
    await app.page.getByText(/40 subjects · /).waitFor();
  }
});

test("it runs where a large shared memory is refused, as on iOS", async (t) => {
  const app = await open(t, site.url);
  // Workers are made from blobs, so this puts the limit before their code.
  await app.page.addInitScript(() => {
    const limit = `WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct(Memory, [size]) {
      if (size.maximum <= 8192) return new Memory(size);
      self.refusals = (self.refusals ?? 0) + 1;
      throw new RangeError("Out of memory");
    } });`;
    window.Blob = new Proxy(Blob, {
      construct: (Blob, [parts, options]) =>
        new Blob(options?.type?.includes("javascript") ? [limit, ...parts] : parts, options),
    });
  });
  await app.page.reload();
  await app.ready();
  await analyse(app);
  assert.equal(await app.page.workers()[0].evaluate(() => self.refusals), 3);
});

test("no request leaves or carries data, and nothing of the study is stored", async (t) => {
  const [host, other, requests] = [await plainHost(t), await plainHost(t), []];
  const hear = (request) => requests.push(`${request.method} ${request.url}`);
  [host, other].forEach(({ server }) => server.on("request", hear));
  const app = await open(t, host.url);
  const seen = [];
  app.context.on("request", (request) => seen.push(`${request.method()} ${request.url()}`));
  await analyse(app);
  await app.button("3D").click();
  await app.page.getByText("Drag to turn").waitFor();
  await app.tab("Paper");
  await app.saved("Save report");
  const own = new Set([
    "",
    "index.html",
    "service-worker.js",
    ...filesIn(join(DIST, "assets")).map((file) => file.slice(DIST.length + 1)),
  ]);
  const isOwn = (line) =>
    own.has(line.replace(/^GET (http:\/\/localhost:\d+)?\/lab\/voxsift\//, "")) || line.startsWith("GET blob:");
  const stored = await app.page.evaluate(async () => ({
    cached: (await (await caches.open((await caches.keys())[0])).keys()).map((request) => `GET ${request.url}`),
    rest: [
      localStorage.length,
      sessionStorage.length,
      (await indexedDB.databases()).length,
      document.cookie,
      location.search + location.hash,
    ],
  }));
  assert.ok(requests.length > 3 && stored.cached.length > 3);
  assert.deepEqual(
    [...requests, ...seen, ...stored.cached].filter((line) => !isOwn(line)),
    [],
  );
  assert.deepEqual(stored.rest, [0, 0, 0, "", ""]);

  // The policy stops the page and its workers alike from reaching a second server of ours.
  const reach = (url) =>
    fetch(url, { mode: "no-cors" }).then(
      () => "reached",
      () => "blocked",
    );
  assert.deepEqual(
    [
      await app.page.evaluate(reach, `${other.url}probe`),
      await app.page.workers()[0].evaluate(reach, `${other.url}probe`),
    ],
    ["blocked", "blocked"],
  );
  assert.ok(!requests.some((line) => line.includes("probe")));
});

test("the first load is under 2.6 MB compressed, before the template", async (t) => {
  const [host, paths] = [await plainHost(t), new Set(["service-worker.js"])];
  host.server.on("request", ({ url }) => paths.add(url.replace("/lab/voxsift/", "") || "index.html"));
  await open(t, host.url, { serviceWorkers: "block" });
  const files = [...paths].filter((path) => !path.endsWith(".gz"));
  const size = files.reduce((total, file) => total + gzipSync(readFileSync(join(DIST, file))).length, 0);
  assert.ok(files.some((file) => file.endsWith(".wasm")) && size < 2.6e6, `${size} bytes`);
});

test("the 3D view is fetched on first use, and then works offline", async (t) => {
  const [host, paths] = [await plainHost(t), []];
  host.server.on("request", ({ url }) => paths.push(url));
  const app = await open(t, host.url);
  const showIn3d = async () => {
    await app.button("3D").click();
    await app.page.getByText("Drag to turn").waitFor();
  };
  await analyse(app);
  assert.ok(!paths.some((path) => path.includes("niivue")));
  await showIn3d();
  host.stop();
  app.page.on("dialog", (dialog) => dialog.accept());
  await app.page.reload();
  await app.ready();
  await analyse(app);
  await showIn3d();
});

test(
  "the example runs in Firefox, with threads",
  { skip: !findFirefox() && process.env.CI !== "true" && "skipped: Firefox is missing" },
  async (t) => {
    const firefox = await puppeteer.launch({ browser: "firefox", executablePath: findFirefox() });
    t.after(() => firefox.close());
    const page = await firefox.newPage();
    await page.goto(site.url);
    await page.waitForFunction(() => /\d threads/.test(document.querySelector("#threads")?.textContent), {
      timeout: 90_000,
    });
    await page.click(".welcome .primary");
    await page.waitForFunction(() => /t = -\d/.test(document.querySelector(".readout")?.textContent), {
      timeout: 90_000,
    });
    await page.click('[role="tab"]:last-child');
    await page.waitForSelector(".methods");
    assert.match(await page.$eval(".methods", (element) => element.textContent), /90 patients/);
    assert.match(
      await page.$eval(".results-text", (element) => element.textContent),
      /[1-9][\d,]* voxels; family-wise/,
    );
  },
);

const RELEASES = ["format-1", "format-2", "version-0.3"];

test("the wasm module keeps every export that was released", () => {
  const lines = (path) =>
    readFileSync(join(root, path), "utf8")
      .trim()
      .split(/\s*\n\s*/);
  const released = RELEASES.flatMap((folder) => lines(`tests/fixtures/${folder}/wasm-exports.txt`));
  const current = lines("www/wasm/voxsift.d.ts");
  assert.ok(released.length > 20);
  assert.deepEqual(
    released.filter((line) => !current.includes(line)),
    [],
  );
});
