// What each lesson says the reader will see, over several seeds, at its opening state and at the extremes it suggests.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { serve } from "../../scripts/server.mjs";
import { App, launch, scratch } from "./driver.mjs";

const site = await launch();
const app = await App.open(site.browser, `${site.url}?threads=1#learn`);
after(site.close);
const { page } = app;

const numbersIn = (text) => (text.replace(/(?<=\d),(?=\d)/g, "").match(/-?\d+(\.\d+)?(e-?\d+)?/g) ?? []).map(Number);

/** Opens a state by its address, and gives each picture's caption as numbers, with its counts if it has them. */
async function look(lesson, state = {}) {
  await page.evaluate(
    async (hash) => {
      location.hash = "#privacy";
      while (document.querySelector(".lesson")) await new Promise((resolve) => setTimeout(resolve));
      location.hash = hash;
    },
    `#learn/${lesson}?${new URLSearchParams({ guess: 0, ...state })}`,
  );
  await page.locator('.lesson[aria-busy="false"] output').first().waitFor();
  return (await page.locator(".lesson output").allInnerTexts()).map((text) => {
    const before = (words) => numbersIn(text.match(new RegExp(`[\\d,]+ ${words}`))?.[0] ?? "0")[0];
    const [cause, associated, wrong] = ["of [\\d,]+ in the cause", "associated", "false"].map(before);
    const found = cause + associated + wrong;
    return {
      text,
      numbers: numbersIn(text),
      cause,
      associated,
      wrong,
      found,
      size: before("in the cause"),
      share: wrong / (found || 1),
    };
  });
}

/** `claim` must hold for each of five seeds. It is given the pictures of each state. */
async function always(lesson, states, claim) {
  for (const seed of [1, 2, 3, 4, 5]) {
    const seen = [];
    for (const state of states) seen.push(await look(lesson, { seed, ...state }));
    assert.ok(
      claim(...seen),
      `${claim}, at seed ${seed}: ${JSON.stringify(seen.map((all) => all.map(({ text }) => text)))}`,
    );
  }
}

/** For each method: in how many of 200 samples its mark is red, its average false share, and how much of the cause it finds. */
async function repeat(lesson, state) {
  await look(lesson, state);
  await app.button("Repeat 200 times").click();
  await page.locator('.repeats[aria-busy="false"]').waitFor({ timeout: 200_000 });
  return (await page.locator(".repeats li").allInnerTexts()).map((text) => ({
    broken: Number(text.match(/(\d+) of 200/)[1]),
    average: Number(text.match(/average was ([\d.]+)/)?.[1]),
    cause: Number(text.match(/found (\d+)/)?.[1]),
  }));
}

/** The most of 200 that a true rate of 5% gives, but once in a hundred tries. */
const LEVEL_HELD = 18;
const holds = (condition, seen) => assert.ok(condition, JSON.stringify(seen));

test("why correct at all", async () => {
  await always(
    "why",
    [{}, { cut: 5 }, { cut: 5, effect: 3 }],
    ([open], [high], [real]) =>
      Math.abs(open.wrong - 250) < 80 &&
      open.text === `${open.wrong} false` &&
      high.found === 0 &&
      real.cause < 0.1 * real.size,
  );
  await always("why", [{ step: 2 }], ([, bonferroni]) => bonferroni.cause < 0.5 * bonferroni.size);
  const seen = await repeat("why", { step: 2 });
  holds(seen[0].broken === 200 && seen[1].broken <= LEVEL_HELD, seen);
});

test("the false discovery rate", async () => {
  await always(
    "bh",
    [{}, { rank: 400 }, { effect: 4 }],
    ([line, first], [past, many], [later]) =>
      line.text.includes("under") &&
      first.share < 0.05 &&
      past.text.includes("over") &&
      many.share > 0.2 &&
      later.numbers.at(-1) > line.numbers.at(-1),
  );
  await always("bh", [{ step: 2 }], ([bonferroni, bh]) => bh.cause > 2 * bonferroni.cause);
  const seen = [await repeat("bh", { step: 2 }), await repeat("bh", { step: 2, effect: 0 })];
  holds(seen[0][1].broken > 40 && Math.abs(seen[0][1].average - 5) < 1 && seen[1][1].broken <= LEVEL_HELD, seen);
});

test("your first lesion map", async () => {
  await always(
    "first-map",
    [{ patients: 30 }, {}, { patients: 160 }],
    ([few], [open], [many]) =>
      open.cause > 0 && many.associated > Math.max(few.associated, 3 * many.size) && many.wrong < 3,
  );
  await always("first-map", [{ step: 2 }], ([none]) => /^\d+ false$/.test(none.text));
  const seen = await repeat("first-map", { step: 2 });
  holds(seen[0].broken >= 3 && seen[0].broken <= LEVEL_HELD, seen);
});

test("shuffling, and v", async () => {
  await always(
    "false-voxels",
    [{}, { shuffles: 199 }, { shuffles: 199, v: 50 }],
    ([, open], [, one], [, fifty]) => open.text.includes("needs 19") && fifty.numbers[1] < one.numbers[1],
  );
  const seen = [await repeat("false-voxels", { step: 2 }), await repeat("false-voxels", { step: 2, effect: 0 })];
  holds(seen[0][1].cause > seen[0][0].cause && seen[1][1].broken >= 3 && seen[1][1].broken <= LEVEL_HELD, seen);
  await always(
    "false-voxels",
    [{ step: 2 }],
    ([one, fifty]) => fifty.cause >= one.cause && fifty.associated >= one.associated,
  );
  await look("false-voxels");
  await app.button("Play").click();
  await page.getByText("5% of the shuffles pass").waitFor();
});

test("the map of a shuffle is the one that entered the null", async () => {
  const strengths = [];
  for (let shuffles = 1; shuffles <= 19; shuffles++)
    strengths.push(-(await look("false-voxels", { v: 10, shuffles }))[0].numbers[1]);
  assert.equal((await look("false-voxels", { v: 10, shuffles: 19 }))[1].numbers[1], Math.max(...strengths));
});

test("lesion volume and skewed scores", async () => {
  await always("volume", [{}], ([found]) => found.associated > 300 && found.wrong < 3);
  const seen = [
    await repeat("volume", { covariate: 1 }),
    await repeat("volume", { step: 2 }),
    await repeat("volume", { step: 2, guards: 1 }),
  ];
  holds(seen[0][0].broken <= LEVEL_HELD && seen[1][0].broken > 30 && seen[2][0].broken <= LEVEL_HELD, seen);
});

test("voxels with no power", async () => {
  await always("power", [{ patients: 30 }, {}, { patients: 160 }], (...all) =>
    all.every(
      ([
        {
          numbers: [ofOne, largest],
        },
      ]) => ofOne < 1 && largest > 1,
    ),
  );
  await always("power", [{ step: 2, effect: 1.5 }], (all) => all.every(({ cause, size }) => cause === size));
  const seen = await repeat("power", { step: 2 });
  holds(seen[2].cause > seen[0].cause && seen.every(({ average }) => average < 1), seen);
});

test("a picture's legend has its own colours, and no value is drawn in the colour of a finding", async () => {
  await look("power");
  const legends = await page.locator(".lesson figure:has(canvas)").evaluateAll((figures) =>
    figures.map((figure) => {
      const canvas = figure.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const hasWarm = data.some((red, at) => at % 4 === 0 && red > data[at + 2] + 100);
      return [hasWarm, /found: the cause/.test(figure.innerText), Boolean(figure.querySelector(".ramp"))];
    }),
  );
  assert.deepEqual(legends, [
    [false, false, true],
    [true, true, false],
  ]);
});

test("borrowing from neighbours", async () => {
  await always(
    "neighbours",
    [{}, { place: 30 }, { bandwidth: 60 }],
    ([, inside, narrow], [, outside], [, , wide]) =>
      outside.numbers[1] < inside.numbers[1] && wide.cause < narrow.cause,
  );
  await always(
    "neighbours",
    [{ step: 2 }],
    ([bh, laws, napa]) =>
      Math.min(laws.cause, napa.cause) > 1.3 * bh.cause && Math.abs(napa.cause / laws.cause - 1) < 0.15,
  );
});

test("test a cluster, then trim it", async () => {
  await always(
    "blocks",
    [{ stage: 2 }, { stage: 3 }],
    ([tested], [trimmed]) => tested.wrong >= 200 && trimmed.wrong < tested.wrong / 4,
  );
  await always(
    "blocks",
    [{ step: 2 }, { step: 2, effect: 1 }, { step: 2, effect: 4 }, { stage: 2, effect: 1 }],
    ([bh, trimmed], weak, strong, [weakBlocks]) =>
      trimmed.cause > bh.cause &&
      weak.every(({ cause }) => cause < 20) &&
      strong.every(({ cause, size }) => cause > 0.9 * size) &&
      weakBlocks.cause > 300,
  );
});

test("clusters, and how much of one is real", async () => {
  await always("clusters", [{}, { voxel: 1 }], ([, real], [, noise]) => noise.numbers[1] < real.numbers[1] / 2);
  await always(
    "clusters",
    [{ step: 2 }],
    ([fwer, size, tfce]) => Math.min(size.cause, tfce.cause) > 3 * fwer.cause && size.wrong > 0,
  );
  await always(
    "clusters",
    [{ step: 3, share: 0.5 }, { step: 3 }, { step: 3, share: 0.95 }],
    ([half], [open], [most]) => half.found > most.found && open.found > 0,
  );
  const seen = await repeat("clusters", { step: 3, share: 0.95 });
  holds(seen[0].broken <= 10, seen);
});

test("rounded p-values, and a shifted null", async () => {
  const isNearLevel = ({ share }) => Math.abs(share - 0.05) < 0.03;
  await always(
    "rounded",
    [{}, { shift: 0 }, { shift: 0.7 }],
    ([, bh, fit], [, fine, same], [, , far]) =>
      bh.share > 0.1 && [fit, fine, same, far].every(isNearLevel) && same.cause < 1.1 * fine.cause,
  );
  await always(
    "rounded",
    [{ step: 2 }, { step: 2, bits: 10 }, { step: 2, bits: 8 }],
    ([many], [ten, , fit], [eight]) =>
      many.numbers[0] < ten.numbers[0] && ten.numbers[0] < eight.numbers[0] && isNearLevel(fit),
  );
});

test("finding the cause", async () => {
  await always("cause", [{}], ([fwer, , places]) => places.associated < fwer.associated / 3 && places.cause > 0);
  const seen = await repeat("cause", { step: 2 });
  holds(seen[1].broken <= LEVEL_HELD, seen);
});

test("a connection or a place", async () => {
  await always("connection", [{}, { tractogram: 1 }], (spheres, tracts) => tracts.at(-1).cause > spheres.at(-1).cause);
  await always(
    "connection",
    [{ step: 2 }, { step: 2, tractogram: 0 }],
    (tracts, spheres) => Math.abs(tracts.at(-1).found / spheres.at(-1).found - 1) < 0.2,
  );
});

test("each lesson asks first, leads to the next, and ends in the main tool with what it showed", async () => {
  await page.goto(`${site.url}#learn`);
  const links = page.getByRole("navigation", { name: "Lessons" }).getByRole("link");
  // The course is loaded on first use, and counting does not wait for it.
  await links.first().waitFor();
  const lessons = await links.count();
  for (let lesson = 0; lesson < lessons; lesson++) {
    await page.getByText(/^Step 1 of/).waitFor();
    await page.locator(".lesson canvas").first().waitFor();
    // The findings wait for the prediction, and no link leads past the experiment.
    assert.equal(
      await page
        .locator(".lesson output")
        .or(page.getByRole("link", { name: /^Next/ }))
        .count(),
      0,
    );
    await page.getByRole("group", { name: "Prediction" }).getByRole("button").first().press("Enter");
    await page.locator(".lesson output").first().waitFor();
    const steps = numbersIn(await page.getByText(/^Step 1 of/).innerText())[1];
    for (let step = 2; step <= steps; step++) {
      await page.getByRole("link", { name: /^Next/ }).press("Enter");
      await page.getByText(`Step ${step} of`).waitFor();
    }
    await page.locator(".lesson output").first().waitFor();
    const caption = (await page.locator(".lesson output", { hasText: "false" }).first().innerText()).replace(
      / of [\d,]+| \(.*/g,
      "",
    );
    await app.button("Open this example in the main tool").click();
    await page.locator(".summing-up").waitFor();
    await app.finished();
    assert.equal(
      (await app.results()).summary.corrections[0].significant,
      numbersIn(caption).reduce((a, b) => a + b),
    );
    await app.button("Start over").click();
    await page.goBack();
    await page.getByRole("link", { name: /^Next/ }).press("Enter");
  }
  await app.button("Try an example").waitFor();
  assert.deepEqual([lessons, app.errors], [12, []]);
});

test("the address holds the state, and a lesson runs in a frame of another site", async (t) => {
  await look("bh", { step: 2, seed: "nonsense", effect: 99 });
  await page.getByRole("slider").press("End");
  await app.button("New sample").click();
  await page.waitForURL(/effect=5/);
  await page.waitForURL(/seed=2/);
  const [shown] = [await page.locator('.lesson[aria-busy="false"]').innerText()];
  const folder = scratch();
  writeFileSync(
    join(folder, "index.html"),
    `<iframe src="${site.url}?embed${new URL(page.url()).hash}" width="390" height="900"></iframe>`,
  );
  const notes = await serve({ folder, isolated: false });
  const reader = await site.browser.newPage();
  t.after(() => reader.close().then(() => notes.server.close()));
  await reader.goto(notes.url);
  const frame = reader.frameLocator("iframe");
  assert.equal(await frame.locator('.lesson[aria-busy="false"]').innerText(), shown);
  assert.equal(await frame.locator("nav").count(), 0);
});
