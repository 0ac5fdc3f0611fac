// The Paper tab: the Methods and the Results beside the figure and the table, and the report.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { copyText } from "../clipboard";
import type { Shown } from "../engine/types";
import { FigureEditor } from "../figure/Editor";
import { Help } from "../manual/Help";
import { Plots } from "../plot/Plot";
import { save } from "../save";
import { activity } from "../state/activity";
import { synthetic } from "../state/files";
import { report } from "../state/problem";
import { useAsync } from "../useAsync";
import { cursor } from "../viewer/view";
import { Check, Folded } from "../widgets/fields";
import { CorrectionChoice, correctionOf } from "./chosen";
import { PaperTable } from "./ClusterList";
import { headingOfP, Ranges } from "./clusterTables";
import { Copyable } from "./Copyable";
import { figureMap } from "./figureMap";
import { overlapOverlay, significantOverlay } from "./maps";
import { sentenceOf } from "./MapTab";
import { useBehind } from "./readout";
import { makeReport } from "./report";
import { nameOf, Sample, symbolOf } from "./tables";

function Downloads({ shown }: { shown: Shown }): JSX.Element {
  const [identify, setIdentify] = useState(false);
  const saveReport = (): void =>
    void makeReport(shown, identify, synthetic.value).then((blob) => save("voxsift-report.html", blob), report);
  return (
    <div class="toolbar centred">
      <button disabled={Boolean(activity.value)} onClick={saveReport}>
        Save report
      </button>
      {shown.bibtex && <button onClick={() => save("references.bib", new Blob([shown.bibtex]))}>Save BibTeX</button>}
      <Check label="Name subjects in the report's warnings" value={identify} onChange={setIdentify} />
      <Help about="the report" at="results/the-report-the-methods-and-the-results" />
    </div>
  );
}

/** `kind` is the class of its text. */
function Paragraph({ title, kind, text }: { title: string; kind: string; text: string }): JSX.Element {
  return (
    <section class="stack paragraph" aria-label={title}>
      <div class="row spread">
        <h2>{title}</h2>
        <button class="link" onClick={() => void copyText(text).catch(report)}>
          Copy the {title}
        </button>
      </div>
      <p class={kind} tabIndex={0}>
        {text}
      </p>
    </section>
  );
}

function Figure({ shown }: { shown: Shown }): JSX.Element | null {
  const { correction } = correctionOf(shown);
  const found = useAsync(() => correction && significantOverlay(shown, correction), [correction?.id]);
  const overlap = useAsync(() => (shown.summary.kind === "lesions" ? overlapOverlay() : undefined), []);
  const chart = useBehind(shown);
  const overlay = figureMap.value ?? found;
  if (!overlay) return null;
  const corrected = correctionOf(shown).display?.headline?.figures[1];
  const description =
    corrected && `The ${symbolOf(shown.summary)} statistic of the significant ${shown.summary.unit} (${corrected})`;
  const words = figureMap.value ? { opening: "" } : { opening: sentenceOf(shown), description };
  return (
    <>
      <FigureEditor {...words} overlay={overlay} overlap={overlap} chart={chart} at={cursor.value} />
      {figureMap.value && (
        <button class="link" onClick={() => (figureMap.value = undefined)}>
          Draw the significant {shown.summary.unit} instead
        </button>
      )}
    </>
  );
}

function TableOfFindings({ shown }: { shown: Shown }): JSX.Element | null {
  const { correction, display } = correctionOf(shown);
  if (!correction || !display?.clusters.length) return null;
  if (shown.summary.kind === "profiles")
    return (
      <Copyable name="table of ranges">
        <Ranges display={display} correction={correction} most={Infinity} />
      </Copyable>
    );
  return (
    <Copyable name="cluster table">
      <PaperTable
        set={display}
        symbol={symbolOf(shown.summary)}
        caption={`Clusters that were significant by ${nameOf(correction, shown.summary)} at ${correction.level}`}
        headingOfP={headingOfP(correction, "voxel")}
        pFloor={correction.p_floor}
      />
    </Copyable>
  );
}

export function PaperTab({ shown }: { shown: Shown }): JSX.Element {
  const { summary, display, methods, results } = shown;
  const ofProfiles = [...display.charts.slice(0, 1), ...(correctionOf(shown).display?.charts.slice(0, 1) ?? [])];
  return (
    <div class="paper">
      <div class="stack roomy text">
        <Downloads shown={shown} />
        <Paragraph title="Methods" kind="methods" text={methods} />
        {results && <Paragraph title="Results" kind="results-text" text={results} />}
      </div>
      <div class="stack roomy exhibits" tabIndex={0}>
        {summary.kind === "profiles" ? <Plots charts={ofProfiles} /> : <Figure shown={shown} />}
        <TableOfFindings shown={shown} />
        <div class="toolbar">
          <CorrectionChoice shown={shown} />
        </div>
        {display.sample?.length ? (
          <Folded title="Table of the sample">
            <Copyable name="table of the sample">
              <Sample rows={display.sample} />
            </Copyable>
          </Folded>
        ) : null}
      </div>
    </div>
  );
}
