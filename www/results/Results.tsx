// A finished analysis.

import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import type { CorrectionDisplay, CorrectionSummary, Shown } from "../engine/types";
import { Folded, Select } from "../widgets/fields";
import { Help } from "../manual/Help";
import { Plots } from "../plot/Plot";
import { activity } from "../state/activity";
import { synthetic } from "../state/files";
import { editTest, entries } from "../state/form";
import { chosenCorrection, resultHidden } from "../state/result";
import { runAnalysis } from "../state/run";
import { cursor } from "../viewer/view";
import { ErrorCheck, PlantedEffect } from "./Checks";
import { Copyable } from "./Copyable";
import { Declare } from "./Declare";
import { Export } from "./Export";
import { Models, ModelVerdicts } from "./Models";
import { Readings, READINGS_TITLE } from "./Readings";
import { useBehind } from "./readout";
import { ResultViewer, WeightMaps } from "./ResultViewer";
import { Runs } from "./Runs";
import { scoreName } from "./scoreTables";
import { answerOf, Comparison, Explanation, headline, Ladder, nameOf, Sample, Warnings, warningsOf } from "./tables";
import { Where } from "./Where";

const choose = (id?: string): void => void (chosenCorrection.value = id);

function Behind({ shown }: { shown: Shown }): JSX.Element {
  const chart = useBehind(shown);
  return chart ? <Plots charts={[chart]} /> : <small>Click a tested voxel to see the subjects behind it.</small>;
}

/** An F says that some groups differ, not which. */
function PairsOffer({ shown }: { shown: Shown }): JSX.Element | null {
  const test = shown.analysis.test;
  const isOfFactor = test?.kind === "f_test" && test.variable && !test.interaction_with;
  if (!shown.live || shown.among || !isOfFactor) return null;
  const compare = (): void => {
    editTest({ pairwise: true });
    void runAnalysis();
  };
  return (
    <p class="note">
      F says that some groups differ, not which.{" "}
      <button class="link" disabled={Boolean(activity.value)} onClick={compare}>
        Compare each pair
      </button>
    </p>
  );
}

interface Chosen {
  shown: Shown;
  correction?: CorrectionSummary;
  own?: CorrectionDisplay;
}

/** A correction's first chart is the statistic along the profile. */
function Profiles({ shown: { summary, display }, correction, own }: Chosen): JSX.Element {
  const made = summary.corrections.filter(({ error }) => !error);
  const means = display.charts.filter(({ series }) => series.some(({ mark }) => mark === "band"));
  return (
    <div class="stack wide">
      <div class="toolbar">
        <Select
          label="Correction"
          value={correction?.id}
          options={made.map((each) => [each.id, nameOf(each, summary)])}
          onChange={choose}
        />
      </div>
      <Plots charts={[...means, ...(own?.charts.slice(0, 1) ?? [])]} />
    </div>
  );
}

function Diagnostics({ shown, correction, own }: Chosen): JSX.Element {
  const { summary, display } = shown;
  const isSpatial = summary.kind !== "profiles";
  const ofTheTest = display.charts.filter(({ series }) => series.every(({ mark }) => mark !== "band"));
  return (
    <>
      <h2 class="part">Diagnostics</h2>
      {isSpatial && correction && <WeightMaps shown={shown} correction={correction} />}
      <Plots charts={[...(own?.charts.slice(Number(!isSpatial)) ?? []), ...ofTheTest]} />
      {summary.readings?.length ? (
        <Folded title={READINGS_TITLE}>
          <Readings readings={summary.readings} />
        </Folded>
      ) : null}
    </>
  );
}

export function Results({ shown }: { shown: Shown }): JSX.Element {
  const { summary, display } = shown;
  const made = summary.corrections.filter(({ error }) => !error);
  const correction = made.find(({ id }) => id === chosenCorrection.value) ?? made[0];
  const own = correction && display.corrections[summary.corrections.indexOf(correction)];
  const chosen = { shown, correction, own };
  useLayoutEffect(() => void (cursor.value = summary.strongest.mm), []);
  return (
    <div class="stack roomy">
      <div class="row spread" id="answer">
        <div>
          <h2>{scoreName(shown) ?? (synthetic.value ? "Results of the synthetic example" : "Results")}</h2>
          <small>{headline(summary)}</small>
        </div>
        {entries.value.length > 0 && (
          <button class="link" disabled={Boolean(activity.value)} onClick={() => (resultHidden.value = true)}>
            Back to the subjects
          </button>
        )}
      </div>
      {correction && <p class="answer">{answerOf(correction, summary)}</p>}
      <Warnings warnings={warningsOf(shown)} remedy={(warning) => <Declare warning={warning} />} />
      {summary.kind === "profiles" ? (
        <Profiles {...chosen} />
      ) : (
        <ResultViewer shown={shown} correction={correction} onChoose={choose} />
      )}
      <PairsOffer shown={shown} />
      <ModelVerdicts summary={summary} />
      {correction && own && <Where display={own} correction={correction} />}
      {summary.kind !== "profiles" && shown.live && <Behind shown={shown} />}
      <Models shown={shown} />

      <h2 class="part">
        How sure is it? <Help about="the guarantees" at="choosing/the-labels" />
      </h2>
      {correction && <Explanation correction={correction} />}
      <Copyable name="table of corrections">
        <Comparison summary={summary} chosen={correction?.id} onChoose={choose} />
      </Copyable>
      <Ladder summary={summary} />
      {summary.ladder.length > 0 && (
        <small>
          Effective q is v as a share of what was found, and all thresholds are of the statistic.{" "}
          <Help about="the ladder" at="choosing/reading-the-ladder-of-v" />
        </small>
      )}
      <Runs shown={shown} correction={correction} />
      <ErrorCheck shown={shown} />
      <PlantedEffect shown={shown} />
      <Diagnostics {...chosen} />

      <h2 class="part">
        For the paper <Help about="the report" at="results/the-report-the-methods-and-the-results" />
      </h2>
      {display.sample?.length ? (
        <Copyable name="table of the sample">
          <Sample rows={display.sample} />
        </Copyable>
      ) : null}
      <Export shown={shown} />
    </div>
  );
}
