// The Models tab: each multivariate model in the same viewer and tables as the map.

import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { ModelSummary, Shown } from "../engine/types";
import { Plots } from "../plot/Plot";
import { save } from "../save";
import { report } from "../state/problem";
import { showSubject } from "../state/tabs";
import { useAsync } from "../useAsync";
import { type Overlay, plain } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { Select } from "../widgets/fields";
import { InDialog } from "../widgets/floating";
import { Answer } from "./Answer";
import { ClusterList } from "./ClusterList";
import { clustersOfModel } from "./clusterTables";
import { Crosshair } from "./Crosshair";
import { mapOf } from "./maps";
import { agreementOf, modelOverlay } from "./modelMaps";
import { ModelComparison, Pitfalls } from "./modelTables";
import { PlaceList } from "./places";
import { useModelReadout } from "./readout";
import { nameOf, warningsOf } from "./tables";
import { Viewer } from "./Viewer";
import { Where } from "./Where";

interface Picture {
  key: string;
  title: string;
  load: () => Promise<Overlay>;
}

/** The pictures that there are of a model besides its main one. */
function picturesOf(model: ModelSummary, { summary, display }: Shown): Picture[] {
  const others = (summary.models ?? []).filter(({ id }) => id !== model.id);
  const maps = display.maps.filter(({ path }) => path.startsWith(`${model.id}/`) && !path.includes("planted_"));
  return [
    ...others.map((other) => ({
      key: other.id,
      title: `Where it agrees with ${nameOf(other, summary)}`,
      load: () => agreementOf(model, other, summary),
    })),
    ...maps.map(({ path, look, title }) => ({
      key: path,
      title,
      load: async () => plain(await mapOf(path), look, title),
    })),
  ];
}

function Findings({ model, shown }: { model: ModelSummary; shown: Shown }): JSX.Element {
  const display = shown.display.models?.[shown.summary.models?.indexOf(model) ?? 0];
  const set = clustersOfModel(display);
  const download = (): void =>
    void call((api) => api.savedModel(model.id)).then((zip) => save("model.zip", zip), report);
  return (
    <div class="aside">
      <section class="grows" aria-label="Findings">
        {model.places?.length ? <PlaceList places={model.places} /> : null}
        {set.clusters.length > 0 && <ClusterList set={set} symbol="Weight" />}
        {set.clusters.length > 0 && (
          <InDialog title="All columns, peaks and regions">
            <Where display={set} correction={model} />
          </InDialog>
        )}
        {model.significant === 0 && !model.places?.length && <small>The model reports no location.</small>}
      </section>
      <section class="stack" aria-label="At the crosshair, and prediction">
        <Crosshair readout={useModelReadout(model)} />
        {display && <Plots charts={[display.chart]} onSubject={showSubject} />}
        <div class="row spread">
          <InDialog title="Prediction by each model">
            <ModelComparison summary={shown.summary} />
            <small>“Volume” is least squares on lesion volume and your covariates, on the same five folds.</small>
          </InDialog>
          {display?.is_saved && (
            <button title="Add it to this page with new masks to predict their scores." onClick={download}>
              Save the model
            </button>
          )}
        </div>
      </section>
    </div>
  );
}

export function ModelsTab({ shown }: { shown: Shown }): JSX.Element | null {
  const [chosenId, setChosenId] = useState<string>();
  const [pictureKey, setPictureKey] = useState<string>();
  const models = shown.summary.models ?? [];
  const model = models.find(({ id }) => id === chosenId) ?? models[0];
  const pictures = model ? picturesOf(model, shown) : [];
  const picture = pictures.find(({ key }) => key === pictureKey);
  const overlay = useAsync(() => picture?.load() ?? (model && modelOverlay(model)), [model?.id, picture?.key]);
  useLayoutEffect(() => void (model?.peak_mm && (cursor.value = model.peak_mm)), [model?.id]);
  if (!model) return null;
  const prediction = `cross-validated Q² = ${model.q2.toFixed(2)}, against ${model.q2_baseline.toFixed(2)} without lesion location`;
  return (
    <>
      <Answer
        sentence={model.verdict}
        figures={[nameOf(model, shown.summary), model.guarantee, prediction]}
        warnings={warningsOf(shown)}
      >
        <Pitfalls model={model} />
      </Answer>
      <div class="split">
        <Viewer overlay={overlay}>
          {models.length > 1 && (
            <Select
              label="Model"
              value={model.id}
              options={models.map((each) => [each.id, nameOf(each, shown.summary)])}
              onChange={setChosenId}
            />
          )}
          <Select
            label="Picture"
            value={picture?.key}
            none="What it found"
            options={pictures.map(({ key, title }) => [key, title])}
            onChange={setPictureKey}
          />
        </Viewer>
        <Findings model={model} shown={shown} />
      </div>
    </>
  );
}
