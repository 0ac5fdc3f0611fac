// Running, cancelling and downloading.

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { call, progress } from "../engine/client";
import { count } from "../format";
import { save } from "../save";
import { adding } from "../state/files";
import { previewing } from "../state/preview";
import { report } from "../state/problem";
import { resultOnShow } from "../state/result";
import { type Activity, activity, cancel } from "../state/activity";
import { runAnalysis } from "../state/run";

function describe(current: Activity | undefined): { text: string; done: number; total: number } {
  switch (current?.kind) {
    case "checking":
    case "planting": {
      const left = current.secondsLeft === undefined ? "" : `, about ${Math.ceil(current.secondsLeft)} s left`;
      return {
        ...current,
        text: `${current.kind === "checking" ? "Shuffle" : "Simulation"} ${count(current.done)} of ${count(current.total)}${left}`,
      };
    }
    case "analysing":
    case undefined: {
      const { stage, done } = progress.value ?? { stage: { name: "Preparing", total: 0 }, done: 0 };
      return {
        text: stage.total
          ? `${stage.name}: ${count(Math.min(done, stage.total))} of ${count(stage.total)}`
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
      <small role="status">{text}</small>
    </div>
  );
}

export function RunBar(): JSX.Element {
  const zipping = useSignal(false);
  const download = async (): Promise<void> => {
    zipping.value = true;
    await call((api) => api.zip()).then((zip) => save("voxsift-results.zip", zip), report);
    zipping.value = false;
  };
  const stop = (): void => {
    previewing.value?.abort();
    cancel();
  };
  const current = activity.value;
  return (
    <div class="runbar">
      {(current ?? previewing.value ?? (zipping.value || adding.value > 0)) && <Status />}
      <div class="row">
        <button class="primary" disabled={Boolean(current)} onClick={() => void runAnalysis()}>
          Run analysis
        </button>
        {(current ?? previewing.value) && (
          <button onClick={stop}>{current && current.kind !== "analysing" ? "Stop" : "Cancel"}</button>
        )}
        <button disabled={!resultOnShow.value || Boolean(current) || zipping.value} onClick={() => void download()}>
          Download results
        </button>
      </div>
    </div>
  );
}
