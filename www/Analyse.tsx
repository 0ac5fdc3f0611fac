// The main tool: the form on the left, and on the right whatever there is to see.

import type { JSX } from "preact";
import { CorrectionsStep } from "./form/CorrectionsStep";
import { DataStep } from "./form/DataStep";
import { DesignStep } from "./form/DesignStep";
import { tryExample } from "./form/Files";
import { RunBar } from "./form/RunBar";
import { Preview } from "./results/Preview";
import { Results } from "./results/Results";
import { adding, removeFiles } from "./state/files";
import { entries, missing, namesOf } from "./state/form";
import { preview } from "./state/preview";
import { problem } from "./state/problem";
import { result, resultNumber } from "./state/result";
import { activity } from "./state/run";

function Welcome(): JSX.Element {
  return (
    <div class="welcome stack roomy">
      <h2>Find where in the brain damage or tissue relates to a score</h2>
      <p>Add lesion masks or other NIfTI images with a table of scores, and have corrected maps in seconds. Everything runs in this tab: your data never leave this computer.</p>
      <div class="row">
        <button class="primary" onClick={tryExample}>Try an example</button>
        <a href="#learn/why">Or start with a short lesson</a>
      </div>
      <small>The example is a synthetic cohort of 90 strokes, and needs no files.</small>
    </div>
  );
}

function Problems(): JSX.Element | null {
  const refused = entries.value.flatMap((entry) => (entry.role === "refused" ? [entry.message] : []));
  const lines = [...new Set([...refused, ...(problem.value?.split("\n") ?? [])])];
  if (lines.length === 0) return null;
  return (
    <div class="error stack" role="alert" ref={(box) => box?.scrollIntoView({ block: "nearest" })}>
      {lines.map((line) => <p key={line}>{line}</p>)}
      {refused.length > 0 && <div><button onClick={() => void removeFiles(namesOf("refused"))}>Remove the refused files</button></div>}
    </div>
  );
}

function Main(): JSX.Element | null {
  if (result.value) return <Results key={resultNumber.value} shown={result.value} />;
  if (activity.value) return <p class="placeholder">Analysing…</p>;
  if (preview.value) return <Preview preview={preview.value} />;
  if (entries.value.length === 0 && !adding.value) return <Welcome />;
  return problem.value ? null : <p class="placeholder">{(!adding.value && missing.value) || "Reading your files…"}</p>;
}

export function Analyse(): JSX.Element {
  return (
    <div class="columns">
      <div class="side">
        <div class="steps">
          <DataStep />
          {entries.value.length > 0 && <DesignStep />}
          {entries.value.length > 0 && <CorrectionsStep />}
        </div>
        <RunBar />
      </div>
      <div class="content stack roomy">
        <Problems />
        <Main />
      </div>
    </div>
  );
}
