// What goes into the paper: the Methods with their references, the Results, and the report.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { copyText } from "../clipboard";
import type { Shown } from "../engine/types";
import { Check } from "../widgets/fields";
import { save } from "../save";
import { activity } from "../state/activity";
import { synthetic } from "../state/files";
import { report } from "../state/problem";
import { makeReport } from "./report";

export function Export({ shown }: { shown: Shown }): JSX.Element {
  const [identify, setIdentify] = useState(false);
  const { results } = shown;
  const saveReport = (): void =>
    void makeReport(shown, identify, synthetic.value).then((blob) => save("voxsift-report.html", blob), report);
  return (
    <section class="card stack" aria-labelledby="methods">
      <h3 id="methods">Methods paragraph</h3>
      <p class="methods">{shown.methods}</p>
      <div class="toolbar">
        <button onClick={() => void copyText(shown.methods).catch(report)}>Copy</button>
        {shown.bibtex && <button onClick={() => save("references.bib", new Blob([shown.bibtex]))}>Save BibTeX</button>}
        <button disabled={Boolean(activity.value)} onClick={saveReport}>
          Save report
        </button>
        <Check label="Name subjects in the report's warnings" value={identify} onChange={setIdentify} />
      </div>
      {results && (
        <>
          <h3>Results paragraph</h3>
          <p class="results-text">{results}</p>
          <div class="toolbar">
            <button onClick={() => void copyText(results).catch(report)}>Copy the Results</button>
          </div>
        </>
      )}
    </section>
  );
}
