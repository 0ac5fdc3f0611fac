// The overview of several scores: a row for each, any two overlaid, and where at least u of them are associated.

import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { FamilySummary, Overview, ScoreSummary, Volume } from "../engine/types";
import { type Options, Select } from "../widgets/fields";
import { activity } from "../state/activity";
import { showScore } from "../state/result";
import { useAsync } from "../useAsync";
import { drawPane } from "../viewer/draw";
import { AXIAL } from "../viewer/geometry";
import { agreement, type Overlay, positive, significant } from "../viewer/overlays";
import { paneOf, sceneOf } from "../viewer/scene";
import { Answer } from "./Answer";
import { Viewer } from "./Viewer";
import { ScoreNotes, ScoreTable } from "./scoreTables";

const THUMBNAIL = 192;

const mapOf = (path: string): Promise<Volume> => call((api) => api.overviewMap(path));
const foundFor = (score: ScoreSummary, id: string): Promise<Volume> => mapOf(`${score.folder}${id}/significant.nii.gz`);
const hasResult = (score: ScoreSummary, id: string): boolean =>
  score.corrections.some((result) => result.id === id && result.significant !== undefined);

/** The slice through the score's strongest voxel. */
function Thumbnail({ score, id }: { score: ScoreSummary; id: string }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const load = async (): Promise<Overlay> =>
    significant(await mapOf(`${score.folder}stat.nii.gz`), await foundFor(score, id), undefined, "");
  const found = useAsync(() => (hasResult(score, id) ? load() : undefined), [id]);
  const scene = found && sceneOf(found);
  useEffect(() => {
    const context = canvas.current?.getContext("2d", { willReadFrequently: true });
    context?.clearRect(0, 0, THUMBNAIL, THUMBNAIL);
    if (!context || !scene) return;
    drawPane(context, paneOf(scene, AXIAL, [THUMBNAIL, THUMBNAIL], score.peak_mm?.[2] ?? 0, 1, [0, 0, 0]), scene, 1.2);
  }, [found, scene?.background]);
  const label = `Significant voxels for ${score.name}`;
  return <canvas ref={canvas} class="thumbnail" width={THUMBNAIL} height={THUMBNAIL} role="img" aria-label={label} />;
}

function Together({ overview, correction }: { overview: Overview; correction: FamilySummary }): JSX.Element | null {
  const { id, across_scores } = correction;
  const scores = overview.scores.filter((score) => hasResult(score, id));
  const [least, setLeast] = useState<string>();
  const [folders, setFolders] = useState<(string | undefined)[]>([]);
  const [first, second] = [0, 1].map((side) => scores.find(({ folder }) => folder === folders[side]) ?? scores[side]);
  const u = across_scores && least ? Number(least) : undefined;
  const load = async (pair: [ScoreSummary, ScoreSummary]): Promise<Overlay> => {
    if (u) return positive(await mapOf(`${id}/at_least.nii.gz`), `Scores associated, where at least ${u} are`, u - 1);
    const flags = [await foundFor(pair[0], id), await foundFor(pair[1], id)] as const;
    return agreement(...flags, [pair[0].name, pair[1].name], "Significant voxels of two scores");
  };
  const overlay = useAsync(() => first && second && load([first, second]), [id, u, first?.folder, second?.folder]);
  if (!first || !second) return null;
  const names: Options<string> = scores.map(({ folder, name }) => [folder, name]);
  const counts: Options<string> = scores.map((_, index) => [`${index + 1}`, `At least ${index + 1} of these scores`]);
  return (
    <Viewer isNarrow overlay={overlay}>
      {across_scores && (
        <Select label="Together" value={least} none="Two overlaid" options={counts} onChange={setLeast} />
      )}
      {!u && (
        <Select
          label="First score"
          value={first.folder}
          options={names}
          onChange={(folder) => setFolders([folder, second.folder])}
        />
      )}
      {!u && (
        <Select
          label="Second score"
          value={second.folder}
          options={names}
          onChange={(folder) => setFolders([first.folder, folder])}
        />
      )}
    </Viewer>
  );
}

export function Scores({ overview }: { overview: Overview }): JSX.Element {
  const [chosenId, setChosenId] = useState<string>();
  const { corrections, scores, kind } = overview;
  const correction =
    kind === "profiles" ? undefined : (corrections.find(({ id }) => id === chosenId) ?? corrections[0]);
  const shown = correction ?? corrections[0];
  const isFound = (score: ScoreSummary): boolean =>
    score.corrections.some(({ id, significant }) => id === shown?.id && significant);
  const found = scores.filter(isFound).length;
  const sentence = `${found || "None"} of the ${scores.length} tests had a significant result.`;
  const scope = shown?.across_scores ? "corrected across the tests" : "corrected within each test only";
  const table = (
    <section class="stack grows" aria-label="Overview">
      <ScoreTable
        overview={overview}
        onChoose={activity.value ? undefined : showScore}
        pictureOf={correction && ((score) => <Thumbnail score={score} id={correction.id} />)}
      />
      <small>Choose a name for its whole results.</small>
      {correction && corrections.length > 1 && (
        <Select
          label="Pictures of"
          value={correction.id}
          options={corrections.map(({ id, title }) => [id, title])}
          onChange={setChosenId}
        />
      )}
    </section>
  );
  return (
    <>
      <Answer sentence={sentence} figures={[`${shown?.title} at ${shown?.level}`, scope]} warnings={overview.warnings}>
        <ScoreNotes overview={{ ...overview, warnings: [] }} />
      </Answer>
      {correction ? (
        <div class="split even">
          <Together overview={overview} correction={correction} />
          <div class="aside">{table}</div>
        </div>
      ) : (
        table
      )}
    </>
  );
}
