// The main tool: the form on the left, and the workspace on the right.

import type { JSX } from "preact";
import { CorrectionsStep } from "./form/CorrectionsStep";
import { DataOptions, DataStep } from "./form/DataStep";
import { DesignStep } from "./form/DesignStep";
import { Files } from "./form/Files";
import { FormSummary } from "./form/FormSummary";
import { ModelsStep } from "./form/ModelsStep";
import { RunBar } from "./form/RunBar";
import { Help } from "./manual/Help";
import { Predict } from "./Predict";
import { entries, savedModel, takesModels } from "./state/form";
import { isFormFolded } from "./state/tabs";
import { Workspace } from "./Workspace";

export function Analyse(): JSX.Element {
  if (savedModel.value) return <Predict model={savedModel.value} />;
  const hasFiles = entries.value.length > 0;
  return (
    <div class={`columns ${isFormFolded.value ? "folded" : ""}`}>
      <div class="side">
        <div class="steps">
          <section class="stack" aria-labelledby="files">
            <div class="row">
              <h2 id="files">Files</h2>
              <Help about="the files" at="advice/your-files" />
            </div>
            <Files />
            {hasFiles && (
              <div class="stack" hidden={isFormFolded.value}>
                <DataStep />
              </div>
            )}
          </section>
          {hasFiles && isFormFolded.value && <FormSummary />}
          {hasFiles && (
            <div hidden={isFormFolded.value}>
              <DesignStep />
              <CorrectionsStep />
              {takesModels.value && <ModelsStep />}
              <DataOptions />
            </div>
          )}
        </div>
        <RunBar />
      </div>
      <Workspace />
    </div>
  );
}
