// The runs of this visit: going back to one, and laying it over the one on show.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { CorrectionSummary, Shown } from "../engine/types";
import { count } from "../format";
import { activity } from "../state/activity";
import { report } from "../state/problem";
import { showRun } from "../state/result";
import { numberOnShow, type Run, runs } from "../state/runs";
import { useAsync } from "../useAsync";
import { onOneGrid } from "../viewer/geometry";
import { agreement, type Overlay } from "../viewer/overlays";
import { Viewer } from "./Viewer";
import { madeCorrections } from "./chosen";
import { mapOf } from "./maps";
import { Table } from "./tables";

export function tested({ summary, analysis: { test }, among }: Shown): string {
  const hasVolume = test?.lesion_volume && test.lesion_volume !== "none";
  const covariates = [...(test?.covariates ?? []), ...(hasVolume ? ["lesion volume"] : [])];
  const what = among ? among[0].scores.map(({ name }) => name).join(", ") : summary.statistic;
  return covariates.length ? `${what}, adjusted for ${covariates.join(", ")}` : what;
}

/** The other run's result by the same correction, or else by its first. */
async function overlaid(correction: CorrectionSummary, { number, shown, zip }: Run): Promise<Overlay | undefined> {
  const theirs = madeCorrections(shown).find(({ id }) => id === correction.id) ?? madeCorrections(shown)[0];
  if (!theirs || !zip) return undefined;
  const score = shown.among?.[0].scores[shown.among[1]];
  const ours = await mapOf(`${correction.id}/significant.nii.gz`);
  const other = await call((api) => api.mapIn(zip, `${score?.folder ?? ""}${theirs.id}/significant.nii.gz`));
  const title = `This run by ${correction.title}, and run ${number}${score ? ` (${score.name})` : ""} by ${theirs.title}`;
  return agreement(...onOneGrid(ours, other), ["this run", `run ${number}`], title);
}

export function Runs({ shown, correction }: { shown: Shown; correction?: CorrectionSummary }): JSX.Element | null {
  const [compared, setCompared] = useState<Run>();
  const overlay = useAsync(() => compared && correction && overlaid(correction, compared), [compared, correction?.id]);
  if (runs.value.length < 2) return null;
  const isSpatial = (one: Shown): boolean => one.summary.kind !== "profiles";
  const actions = (run: Run): JSX.Element => (
    <div class="row">
      <button class="link" disabled={Boolean(activity.value)} onClick={() => void showRun(run).catch(report)}>
        Show run {run.number}
      </button>
      {correction && isSpatial(shown) && isSpatial(run.shown) && (
        <button
          class="link"
          aria-pressed={run === compared}
          onClick={() => setCompared(run === compared ? undefined : run)}
        >
          Compare with run {run.number}
        </button>
      )}
    </div>
  );
  return (
    <div class="stack">
      <Table caption="Runs of this visit" columns={["Run", "Test", "Subjects", "Significant", "Actions"]}>
        {runs.value.map((run) => (
          <tr key={run.number} class={run.number === numberOnShow.value ? "chosen" : undefined}>
            <th scope="row">{run.number}</th>
            <td>{tested(run.shown)}</td>
            <td>{run.shown.summary.subjects || "–"}</td>
            <td>
              {madeCorrections(run.shown).map(({ id, title, level, significant = 0 }) => (
                <div key={id}>
                  {title} at {level}: {count(significant)}
                </div>
              ))}
            </td>
            <td>{run.number === numberOnShow.value ? "On show" : actions(run)}</td>
          </tr>
        ))}
      </Table>
      {overlay && <Viewer overlay={overlay} />}
    </div>
  );
}
