// Drives the built page in real Chromium, for the tests and the benchmarks.

import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { unzipSync } from "fflate";
import { chromium } from "playwright-core";
import { serve } from "../../scripts/server.mjs";
import { findChromium, root } from "../../scripts/shell.mjs";

const shared = resolve(root, process.env.VOXSIFT_DATA ?? "../shared");
export const sharedPath = (path) => join(shared, path);
export const STROKE = sharedPath("data/stroke-131");
export const filesIn = (folder) => readdirSync(folder).map((name) => join(folder, name));
export const strokeMasks = () => filesIn(join(STROKE, "lesions"));

/** Options for a test that needs the data which is not in the repository. In CI it runs, and fails, without it. */
export const needsData = {
  skip: !existsSync(STROKE) && process.env.CI !== "true" && "skipped: VOXSIFT_DATA is missing",
};

const scratches = [];
process.on("exit", () => scratches.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

export function scratch() {
  scratches.push(mkdtempSync(join(tmpdir(), "voxsift-")));
  return scratches.at(-1);
}

export async function launch() {
  const [{ url, server }, browser] = await Promise.all([serve(), chromium.launch({ executablePath: findChromium() })]);
  const close = () => Promise.all([browser.close(), server.closeAllConnections(), server.close()]);
  return { url, browser, close };
}

export const asFile = (name, content) => ({
  name,
  mimeType: "application/octet-stream",
  buffer: Buffer.from(typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content)),
});

export class App {
  errors = [];

  static async open(browser, url, options = {}) {
    const app = new App();
    app.context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
    app.page = await app.context.newPage();
    app.page.setDefaultTimeout(60_000);
    app.page.on("pageerror", (error) => app.errors.push(error.message));
    app.page.on("console", (message) => message.type() === "error" && app.errors.push(message.text()));
    await app.page.goto(url);
    await app.ready();
    return app;
  }

  ready = () => this.page.locator("#threads", { hasText: "thread" }).waitFor();
  button = (name) => this.page.getByRole("button", { name, exact: true });
  field = (label) => this.page.getByLabel(label, { exact: true });
  unfold = (title) => this.page.locator("summary", { hasText: title }).first().click();
  tab = (name) => this.page.getByRole("tab", { name, exact: true }).click();
  alert = () => this.page.getByRole("alert").innerText();
  higherIsBetter = () => this.field("Yes: look for damage that lowers it").check();
  close = () => this.context.close();

  /** Each argument is a list of paths, or a file in memory. */
  async add(...batches) {
    for (const batch of batches) await this.page.getByLabel("Add files").setInputFiles(batch);
  }

  async enter(label, text) {
    await this.field(label).fill(String(text));
    await this.field(label).press("Enter");
  }

  /** Waits for a finished result, and throws if an error is shown instead. */
  async finished(timeout = 300_000) {
    // Both are read in one go, since an alert can come or leave between two looks at the page.
    const outcome = await this.page.waitForFunction(
      () => {
        const buttons = [...document.querySelectorAll(".runbar button:enabled")];
        if (buttons.some((button) => button.textContent.includes("Download results"))) return {};
        const alert = document.querySelector("body:has(.runbar .primary:enabled) [role=alert]");
        return alert && { error: alert.innerText };
      },
      undefined,
      { timeout, polling: 50 },
    );
    const { error } = await outcome.jsonValue();
    if (error !== undefined) throw new Error(error);
  }

  /** Until the page has counted this attempt, the result or the alert on show is that of the last one. */
  async attempt(timeout = 300_000) {
    const earlier = await this.page.locator(".runbar").getAttribute("data-attempts");
    await this.button("Run analysis").click();
    await this.page.locator(`.runbar:not([data-attempts="${earlier}"])`).waitFor({ timeout });
    await this.finished(timeout);
  }

  /** Runs the analysis, and opens the form again, which folds when the result comes. */
  async run(timeout) {
    const whenSettled = await this.page.waitForFunction(() => {
      const isReading = document.querySelector(".runbar").dataset.adding !== "0";
      return !isReading && { lacking: document.querySelector("#lacking")?.textContent };
    });
    const { lacking } = await whenSettled.jsonValue();
    // The scores of these tests are better when higher.
    if (lacking?.includes("which way the score is worse")) await this.higherIsBetter();
    else if (lacking) throw new Error(lacking);
    await this.attempt(timeout);
    await this.button("Change the settings").click();
  }

  async saved(button) {
    const [download] = await Promise.all([
      this.page.waitForEvent("download", { timeout: 300_000 }),
      this.button(button).click(),
    ]);
    return readFileSync(await download.path());
  }

  async results() {
    const zip = await this.saved("Download results");
    const files = unzipSync(zip);
    return { zip, files, summary: JSON.parse(Buffer.from(files["summary.json"])) };
  }

  /** The seconds that each stage of the last run took, their total, and the size of wasm's memory in MB. */
  stages() {
    return this.page.evaluate(() => {
      const marks = performance.getEntriesByType("mark");
      const end = marks.findLastIndex((mark) => mark.name === "Done");
      const seconds = {};
      marks
        .slice(0, end)
        .forEach(
          (mark, i) =>
            (seconds[mark.name] = (seconds[mark.name] ?? 0) + (marks[i + 1].startTime - mark.startTime) / 1000),
        );
      return { seconds, total: (marks[end].startTime - marks[0].startTime) / 1000, memory: marks[end].detail / 1e6 };
    });
  }
}

export const strokeAnalysis = (more = {}) => ({
  format: 1,
  input: { kind: "lesions", images: ["lesions/*.nii.gz"], table: "scores.csv" },
  test: { kind: "regression", variable: "score", tail: "less" },
  seed: 1,
  ...more,
});
