// The Map tab: the answer, the viewer, the clusters and the subjects at the crosshair.

import type { JSX } from "preact";
import type { Shown } from "../engine/types";
import { count, place } from "../format";
import { Plots } from "../plot/Plot";
import { activity } from "../state/activity";
import { synthetic } from "../state/files";
import { editTest } from "../state/form";
import { runAnalysis } from "../state/run";
import { showSubject } from "../state/tabs";
import { cursor } from "../viewer/view";
import { InDialog } from "../widgets/floating";
import { Answer } from "./Answer";
import { CorrectionChoice, correctionOf } from "./chosen";
import { ClusterList } from "./ClusterList";
import { Crosshair } from "./Crosshair";
import { useBehind, useReadout } from "./readout";
import { useChosenOverlay } from "./ResultViewer";
import { answerOf, Explanation, sizeOfStudy, symbolOf, warningsOf } from "./tables";
import { Viewer } from "./Viewer";
import { Where } from "./Where";

/** Earlier results have no headline. */
export function sentenceOf(shown: Shown): string {
  const { correction, display } = correctionOf(shown);
  if (!correction) return "No correction has a result.";
  const { title, significant = 0 } = correction;
  return display?.headline?.sentence ?? `${title} found ${count(significant)} significant ${shown.summary.unit}.`;
}

function MapAnswer({ shown }: { shown: Shown }): JSX.Element {
  const { correction, display } = correctionOf(shown);
  const figures = [
    synthetic.value && "Synthetic data",
    ...(display?.headline?.figures ?? [sizeOfStudy(shown.summary)]),
  ];
  return (
    <Answer sentence={sentenceOf(shown)} figures={figures} warnings={warningsOf(shown)}>
      {correction && (
        <>
          <p class="answer">{answerOf(correction, shown.summary)}</p>
          <Explanation correction={correction} />
          {display?.headline && <small>{sizeOfStudy(shown.summary)}</small>}
        </>
      )}
    </Answer>
  );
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

/** A correction's first chart is the statistic along the profile. */
function Profiles({ shown }: { shown: Shown }): JSX.Element {
  const { correction, display } = correctionOf(shown);
  const means = shown.display.charts.filter(({ series }) => series.some(({ mark }) => mark === "band"));
  return (
    <div class="stack roomy wide">
      <Plots charts={[...means, ...(display?.charts.slice(0, 1) ?? [])]} />
      <div class="toolbar">
        <CorrectionChoice shown={shown} />
      </div>
      {correction && display && <Where display={display} correction={correction} />}
    </div>
  );
}

function Clusters({ shown }: { shown: Shown }): JSX.Element {
  const { correction, display } = correctionOf(shown);
  const hasClusters = Boolean(display?.clusters.length);
  return (
    <section class="grows" aria-label="Clusters">
      {display && hasClusters ? (
        <ClusterList set={display} symbol={symbolOf(shown.summary)} />
      ) : (
        <small>There are no significant clusters.</small>
      )}
      {correction && display && (hasClusters || Boolean(display.regions?.length)) && (
        <InDialog title="All columns, peaks and regions">
          <Where display={display} correction={correction} />
        </InDialog>
      )}
    </section>
  );
}

function Subjects({ shown }: { shown: Shown }): JSX.Element | null {
  const chart = useBehind(shown);
  if (!shown.live || shown.summary.kind === "map") return null;
  if (!chart) return <small class="awaiting">Click a tested voxel to see the subjects behind it.</small>;
  return <Plots charts={[chart]} onSubject={showSubject} />;
}

function Brain({ shown }: { shown: Shown }): JSX.Element {
  const { overlay, map, controls } = useChosenOverlay(shown);
  const { correction, display } = correctionOf(shown);
  const readout = useReadout(shown, correction, map, overlay);
  const peak = display?.clusters.flatMap(({ peaks = [] }) => peaks).find(({ mm }) => place(mm) === place(cursor.value));
  return (
    <div class="split">
      <Viewer overlay={overlay}>{controls}</Viewer>
      <div class="aside">
        <Clusters shown={shown} />
        <section class="stack" aria-label="At the crosshair">
          <Crosshair readout={readout} nearest={peak?.region} />
          <Subjects shown={shown} />
        </section>
      </div>
    </div>
  );
}

export function MapTab({ shown }: { shown: Shown }): JSX.Element {
  return (
    <>
      <MapAnswer shown={shown} />
      <PairsOffer shown={shown} />
      {shown.summary.kind === "profiles" ? <Profiles shown={shown} /> : <Brain shown={shown} />}
    </>
  );
}
