// One self-contained HTML file. It is built from JSX, so the user's text stays text.

import type { JSX } from "preact";
import { render } from "preact-render-to-string";
import { call } from "../engine/client";
import type { Chart, Overview, Point, Shown } from "../engine/types";
import { drawSlices } from "../figure/draw";
import { threeCuts } from "../figure/tiles";
import { plural } from "../format";
import { Svg } from "../plot/Plot";
import { placeOfLargest } from "../viewer/geometry";
import { type Overlay, styled } from "../viewer/overlays";
import { sceneOf } from "../viewer/scene";
import { leastClusterSize, palette } from "../viewer/view";
import {
  Clusters,
  type ClusterSet,
  clustersOfModel,
  isLarge,
  Peaks,
  Ranges,
  Shares,
  type Tester,
} from "./clusterTables";
import { forgetMaps, overlapOverlay, significantOverlay } from "./maps";
import { modelOverlay } from "./modelMaps";
import { ModelComparison, ModelFindings } from "./modelTables";
import { Readings } from "./Readings";
import reportStyle from "./report.css?inline";
import { scoreName, ScoreNotes, ScoreTable } from "./scoreTables";
import {
  answerOf,
  Comparison,
  Explanation,
  Ladder,
  nameOf,
  Recoveries,
  RegionBounds,
  Sample,
  sizeOfStudy,
  Warnings,
} from "./tables";

const DETAILED_CLUSTERS = 3;

function pictureOf(overlay: Overlay, at: Point): string {
  const scene = { ...sceneOf(styled(overlay, { palette: palette.value })), projected: false };
  return drawSlices(scene, threeCuts(at), { ground: "white", width: 1800, text: 27 }).toDataURL();
}

function Places(props: { display: ClusterSet; correction: Tester }): JSX.Element | null {
  const { clusters } = props.display;
  if (clusters.length === 0) return null;
  if (clusters[0]?.range) return <Ranges {...props} most={Infinity} />;
  return (
    <>
      <Clusters {...props} most={15} least={leastClusterSize.value} />
      {clusters.slice(0, DETAILED_CLUSTERS).map(
        (cluster, index) =>
          isLarge(cluster) && (
            <div class="plots" key={index}>
              <Peaks cluster={cluster} number={index + 1} />
              <Shares cluster={cluster} number={index + 1} />
            </div>
          ),
      )}
    </>
  );
}

function Charts({ charts }: { charts: Chart[] }): JSX.Element {
  return (
    <div class="plots">
      {charts.map((chart) => (
        <figure key={chart.title}>
          <figcaption>{chart.title}</figcaption>
          <Svg chart={chart} />
        </figure>
      ))}
    </div>
  );
}

interface Drawn {
  shown: Shown;
  /** For each correction, and then each model. */
  figures: (string | undefined)[];
  overlap?: string;
}

/** Earlier results have their warnings only with the names, so those about the input files are counted instead. */
function warningsWithoutNames({ summary: { warnings, input_warnings }, display }: Shown): string[] {
  if (display.warnings_without_names) return display.warnings_without_names;
  const omitted = `${plural(input_warnings, "warning")} about the input files left out here, as subjects may be named. See summary.json.`;
  return input_warnings ? [omitted, ...warnings.slice(input_warnings)] : warnings;
}

/** The first warnings give each failed score's error, which may name subjects. */
function overviewWithoutNames(overview: Overview): Overview {
  const failed = overview.scores.filter(({ error }) => error);
  const failures = failed.map(({ name }) => `"${name}" has no result. The cause is in summary.json.`);
  return { ...overview, warnings: [...failures, ...overview.warnings.slice(failed.length)] };
}

function ForThePaper({ shown: { methods, results } }: { shown: Shown }): JSX.Element {
  return (
    <>
      <h2>Methods</h2>
      <p class="methods">{methods}</p>
      {results && <h2>Results paragraph</h2>}
      {results && <p class="results-text">{results}</p>}
    </>
  );
}

function Result({ shown, figures, overlap, identify }: Drawn & { identify: boolean }): JSX.Element {
  const { summary, display } = shown;
  const first = summary.corrections.find(({ error }) => !error);
  return (
    <>
      {shown.among && <h1>{scoreName(shown)}</h1>}
      <p>
        {sizeOfStudy(summary)} · version {summary.version} · seed {summary.seed}
      </p>
      <Warnings open warnings={identify ? summary.warnings : warningsWithoutNames(shown)} />
      {first && <p class="answer">{answerOf(first, summary)}</p>}
      <Sample rows={display.sample} />
      {overlap && <img src={overlap} alt="The overlap of the lesions" />}
      <h2>Results</h2>
      <Comparison summary={summary} />
      <Ladder summary={summary} />
      <Recoveries shown={shown} />
      {summary.corrections.map((correction, index) => {
        const own = display.corrections[index];
        return (
          <section key={correction.id}>
            <h2>{nameOf(correction, summary)}</h2>
            {correction.error && <p class="warning">{correction.error}</p>}
            {figures[index] && <img src={figures[index]} alt={`Significant voxels by ${correction.title}`} />}
            <Explanation correction={correction} />
            {correction.error_check && <p>With no effect anywhere, it raised {correction.error_check.sentence}.</p>}
            {own && <Places display={own} correction={correction} />}
            {own && <RegionBounds display={own} />}
            <Charts charts={own?.charts ?? []} />
          </section>
        );
      })}
      {summary.models?.length ? <ModelComparison summary={summary} /> : null}
      {summary.models?.map((model, index) => (
        <section key={model.id}>
          <h2>{nameOf(model, summary)}</h2>
          <img src={figures[summary.corrections.length + index]} alt={`The map of ${model.title}`} />
          <ModelFindings model={model} />
          <Places display={clustersOfModel(display.models?.[index])} correction={model} />
          <Charts charts={display.models?.slice(index, index + 1).map(({ chart }) => chart) ?? []} />
        </section>
      ))}
      {!shown.among && <ForThePaper shown={shown} />}
      <h2>Diagnostics</h2>
      <Charts charts={display.charts} />
      {summary.readings?.length ? <Readings readings={summary.readings} /> : null}
    </>
  );
}

function Report(props: { results: Drawn[]; identify: boolean; synthetic: boolean }): JSX.Element {
  const { results, identify, synthetic } = props;
  const overview = results[0]?.shown.among?.[0];
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        />
        <title>Voxsift report</title>
        <style dangerouslySetInnerHTML={{ __html: reportStyle }} />
      </head>
      <body>
        <h1>Voxsift report</h1>
        <p>{new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}</p>
        {synthetic && <p class="note">These data are synthetic.</p>}
        {overview && <ScoreTable overview={overview} />}
        {overview && <ScoreNotes overview={identify ? overview : overviewWithoutNames(overview)} />}
        {overview && results[0] && <ForThePaper shown={results[0].shown} />}
        {results.map((result, index) => (
          <Result key={index} {...result} identify={identify} />
        ))}
      </body>
    </html>
  );
}

async function drawn(shown: Shown): Promise<Drawn> {
  const figures: (string | undefined)[] = [];
  for (const [index, correction] of shown.summary.corrections.entries()) {
    const drawn = !correction.error && shown.summary.kind !== "profiles";
    const peak = shown.display.corrections[index]?.clusters[0]?.peak_mm ?? shown.summary.strongest.mm;
    figures.push(drawn ? pictureOf(await significantOverlay(shown, correction), peak) : undefined);
  }
  for (const model of shown.summary.models ?? [])
    figures.push(pictureOf(await modelOverlay(model), model.peak_mm ?? shown.summary.strongest.mm));
  if (shown.summary.kind !== "lesions") return { shown, figures };
  const overlap = await overlapOverlay();
  return { shown, figures, overlap: pictureOf(overlap, placeOfLargest(overlap.volume)) };
}

/** Each of several scores takes its turn on show in the engine. */
async function drawnInTurn([overview, chosen]: [Overview, number]): Promise<Drawn[]> {
  const putOnShow = (place: number): Promise<Shown> => {
    forgetMaps();
    return call((api) => api.chooseScore(place));
  };
  const results: Drawn[] = [];
  try {
    for (const [place, score] of overview.scores.entries())
      if (!score.error) results.push(await drawn(await putOnShow(place)));
  } finally {
    await putOnShow(chosen);
  }
  return results;
}

/** `identify` lets the warnings name subjects and files. */
export async function makeReport(shown: Shown, identify: boolean, synthetic: boolean): Promise<Blob> {
  const results = shown.among ? await drawnInTurn(shown.among) : [await drawn(shown)];
  const html = render(<Report results={results} identify={identify} synthetic={synthetic} />);
  return new Blob(["<!doctype html>", html], { type: "text/html" });
}
