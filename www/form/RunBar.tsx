// Running, cancelling and downloading.

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { progress } from "../engine/client";
import type { Stage } from "../engine/types";
import { count } from "../format";
import { save } from "../save";
import { adding } from "../state/files";
import { entries, missing, unanswered } from "../state/form";
import { previewing } from "../state/preview";
import { report } from "../state/problem";
import { resultOnShow } from "../state/result";
import { type Activity, activity, cancel } from "../state/activity";
import { cancelWorkAhead, isWorkingAhead } from "../state/ahead";
import { attempts, runAnalysis } from "../state/run";
import { amend, numberOnShow, zipOnShow } from "../state/runs";

/** A stage's pace is judged once it has run for this long. */
const SETTLED_S = 1.5;

function secondsLeft({ began, total }: Stage, done: number): number | undefined {
  const elapsed = (performance.timeOrigin + performance.now() - began) / 1000;
  return elapsed > SETTLED_S && done > 0 ? (elapsed * Math.max(0, total - done)) / done : undefined;
}

function timeLeft(seconds?: number): string {
  if (seconds === undefined) return "";
  return `, about ${seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`} left`;
}

function describe(current: Activity | undefined): { text: string; done: number; total: number } {
  switch (current?.kind) {
    case "checking":
    case "planting": {
      const left = timeLeft(current.secondsLeft);
      return {
        ...current,
        text: `${current.kind === "checking" ? "Shuffle" : "Simulation"} ${count(current.done)} of ${count(current.total)}${left}`,
      };
    }
    case "analysing":
    case undefined: {
      const { stage, done } = progress.value ?? { stage: { name: "Preparing", total: 0, began: 0 }, done: 0 };
      return {
        text: stage.total
          ? `${stage.name}: ${count(Math.min(done, stage.total))} of ${count(stage.total)}${timeLeft(secondsLeft(stage, done))}`
          : `${stage.name}…`,
        done,
        total: stage.total,
      };
    }
  }
}

function Status(): JSX.Element {
  const { text, done, total } = describe(activity.value);
  return (
    <div class="status">
      {total ? (
        <progress aria-label="Progress" value={done} max={total} />
      ) : (
        <progress aria-label="Progress" key="unknown" />
      )}
      <small role="status">{isWorkingAhead.value && !activity.value ? `Computing in advance. ${text}` : text}</small>
    </div>
  );
}

export function RunBar(): JSX.Element {
  const zipping = useSignal(false);
  const download = async (): Promise<void> => {
    zipping.value = true;
    const zip = await zipOnShow().catch(report);
    if (zip) {
      save("voxsift-results.zip", zip);
      amend(numberOnShow.value, { isDownloaded: true });
    }
    zipping.value = false;
  };
  const stop = (): void => {
    previewing.value?.abort();
    cancelWorkAhead();
    cancel();
  };
  const current = activity.value;
  const canStop = Boolean(current ?? previewing.value) || isWorkingAhead.value;
  // Files that are still being read may bring what is lacking, so a run may be asked for meanwhile.
  const lacking = adding.value ? undefined : (missing.value ?? unanswered.value);
  return (
    <div class="runbar" data-attempts={attempts.value} data-adding={adding.value}>
      {(canStop || zipping.value || adding.value > 0) && <Status />}
      {lacking && !current && (
        <small id="lacking" class={entries.value.length ? "asking" : undefined}>
          {lacking}
        </small>
      )}
      <div class="row">
        <button
          class="primary"
          disabled={Boolean(current ?? lacking)}
          aria-describedby={lacking && "lacking"}
          onClick={() => void runAnalysis()}
        >
          Run analysis
        </button>
        {canStop && <button onClick={stop}>{current && current.kind !== "analysing" ? "Stop" : "Cancel"}</button>}
        <button disabled={!resultOnShow.value || Boolean(current) || zipping.value} onClick={() => void download()}>
          Download results
        </button>
      </div>
    </div>
  );
}
