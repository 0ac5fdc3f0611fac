// The Checks tab: the corrections side by side, the error check, the planted effect, the diagnostics and the runs.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Shown } from "../engine/types";
import { Help } from "../manual/Help";
import { Plots } from "../plot/Plot";
import { analysis, edit } from "../state/form";
import { runAnalysis } from "../state/run";
import { runOnShow, runs } from "../state/runs";
import { chosenTab } from "../state/tabs";
import type { Options } from "../widgets/fields";
import { Tabs } from "../widgets/Tabs";
import { canPlant, ErrorCheck, PlantedEffect } from "./Checks";
import { chooseCorrection, CorrectionChoice, correctionOf } from "./chosen";
import { Copyable } from "./Copyable";
import { WeightMaps } from "./ResultViewer";
import { Runs } from "./Runs";
import { Comparison, Explanation, Ladder } from "./tables";

type Part = "corrections" | "planted" | "diagnostics" | "runs";

/** The ladder is computed by running the form again, so it is offered only while the form is that of the result. */
function LadderOffer({ shown }: { shown: Shown }): JSX.Element | null {
  const isOfForm = runOnShow.value?.request?.analysis === JSON.stringify(analysis.value);
  const hasPeak = shown.summary.corrections.some(({ method }) => method === "permutation_fwer");
  if (!isOfForm || !hasPeak || analysis.value.ladder !== false) return null;
  const compute = async (): Promise<void> => {
    edit({ ladder: true });
    await runAnalysis();
    chosenTab.value = "checks";
  };
  return (
    <section class="row">
      <button onClick={() => void compute()}>Compute the ladder of v</button>
      <small>
        It gives the thresholds at which fewer than 10, 100 or 1,000 false voxels are accepted, and runs the
        permutations again. <Help about="the ladder" at="choosing/reading-the-ladder-of-v" />
      </small>
    </section>
  );
}

function Corrections({ shown }: { shown: Shown }): JSX.Element {
  const { summary } = shown;
  const { correction } = correctionOf(shown);
  return (
    <div class="document">
      <section class="stack">
        <Copyable name="table of corrections">
          <Comparison summary={summary} chosen={correction?.id} onChoose={(id) => chooseCorrection(shown, id)} />
        </Copyable>
        {correction && <Explanation correction={correction} />}
      </section>
      <ErrorCheck shown={shown} />
      {summary.ladder.length > 0 && (
        <section class="stack">
          <Ladder summary={summary} />
          <small>
            Effective q is v as a share of what was found, and all thresholds are of the statistic.{" "}
            <Help about="the ladder" at="choosing/reading-the-ladder-of-v" />
          </small>
        </section>
      )}
      {summary.ladder.length === 0 && <LadderOffer shown={shown} />}
    </div>
  );
}

/** In a study of profiles, the Map tab has the groups' means and each correction's first chart. */
function Diagnostics({ shown }: { shown: Shown }): JSX.Element {
  const { correction, display } = correctionOf(shown);
  const isSpatial = shown.summary.kind !== "profiles";
  const ofTheTest = shown.display.charts.filter(({ series }) => series.every(({ mark }) => mark !== "band"));
  return (
    <div class="stack roomy">
      <div class="toolbar">
        <CorrectionChoice shown={shown} />
      </div>
      {isSpatial && correction && <WeightMaps shown={shown} correction={correction} />}
      <Plots charts={[...(display?.charts.slice(Number(!isSpatial)) ?? []), ...ofTheTest]} />
    </div>
  );
}

const PARTS: Options<Part> = [
  ["corrections", "Corrections"],
  ["planted", "Planted effect"],
  ["diagnostics", "Diagnostics"],
  ["runs", "Runs"],
];

export function ChecksTab({ shown }: { shown: Shown }): JSX.Element {
  const [part, setPart] = useState<Part>("corrections");
  const isOffered = { corrections: true, planted: canPlant(shown), diagnostics: true, runs: runs.value.length > 1 };
  return (
    <>
      <Tabs
        isMinor
        label="Checks"
        value={part}
        options={PARTS.filter(([known]) => isOffered[known])}
        onChange={setPart}
      />
      {part === "corrections" && <Corrections shown={shown} />}
      {part === "planted" && <PlantedEffect shown={shown} />}
      {part === "diagnostics" && <Diagnostics shown={shown} />}
      {part === "runs" && <Runs shown={shown} correction={correctionOf(shown).correction} />}
    </>
  );
}
