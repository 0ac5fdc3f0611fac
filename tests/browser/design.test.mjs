// The form's defaults, and what it says that they guarantee.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { App, launch } from "./driver.mjs";
import { exampleStudy } from "./files.mjs";

const site = await launch();
after(site.close);
const study = exampleStudy();

async function open(t) {
  const app = await App.open(site.browser, site.url);
  t.after(() => app.close());
  await app.add(study.files);
  await app.page.getByText("Check before you run").waitFor();
  return app;
}

test("volume is a covariate, the direction is asked, and the form's labels are the result's", async (t) => {
  const app = await open(t);
  assert.equal(await app.field("Lesion volume").inputValue(), "volume_and_log");
  await app.page.getByText("matters beyond the size of the lesion").waitFor();
  assert.ok(await app.button("Run analysis").isDisabled());
  assert.match(await app.page.locator("#lacking").innerText(), /which way the score is worse/);
  await app.higherIsBetter();
  await app.run();
  const { summary, files } = await app.results();
  const { format, test: design } = JSON.parse(Buffer.from(files["analysis.json"]));
  assert.deepEqual([format, design.blocks, design.p_values], [2, "lesion_volume", "pooled"]);
  const cards = await app.page.locator(".side .card").allTextContents();
  summary.corrections.forEach(({ guarantee, basis }, i) =>
    assert.ok(cards[i].includes(guarantee) && cards[i].includes(basis), cards[i]),
  );
  assert.deepEqual(app.errors, []);
});

test("a close error check offers more shuffles, and WABH the overlap that it is meant for", async (t) => {
  const app = await open(t);
  await app.unfold("Add another correction");
  await app.unfold("more power");
  await app.button("Add WABH").click();
  await app.button("Set the minimum overlap to 1").click();
  await app.run();
  const wabh = (await app.results()).summary.corrections[2];
  assert.ok(wabh.details.find(({ key }) => key === "share_inconclusive").value > 0);
  await app.tab("Checks");
  await app.enter("Shuffles", 20);
  await app.button("Check false alarms").click();
  await app.page.getByRole("button", { name: "Settle it with 100 more shuffles" }).click();
  await app.finished();
  assert.equal((await app.results()).summary.corrections[0].error_check.shuffles, 120);
});

test("a correction is found by its name, its initials or its author", async (t) => {
  const app = await open(t);
  await app.unfold("Add another correction");
  const offered = async (typed) => {
    await app.field("Find a correction by name").fill(typed);
    return (await app.page.getByRole("button", { name: /^Add (?!files|a folder)/ }).allInnerTexts()).join();
  };
  assert.equal(await offered("tfce"), "Add TFCE");
  assert.match(await offered("FDR"), /Benjamini-Hochberg/);
  assert.match(await offered("fwer"), /Holm/);
  assert.match(await offered("mirman"), /Permutation FWER/);
  assert.equal(await offered("no such thing"), "");
});
