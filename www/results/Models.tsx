// The results of the multivariate models.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { ModelSummary, Shown, Summary } from "../engine/types";
import { Select } from "../widgets/fields";
import { Plots } from "../plot/Plot";
import { save } from "../save";
import { report } from "../state/problem";
import { useAsync } from "../useAsync";
import { type Overlay, plain } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { Viewer } from "./Viewer";
import { mapOf } from "./maps";
import { agreementOf, modelOverlay } from "./modelMaps";
import { ModelComparison, ModelFindings } from "./modelTables";
import { nameOf } from "./tables";

function goTo(model: ModelSummary | undefined): void {
  if (model?.peak_mm) cursor.value = model.peak_mm;
}

/** What each model found, for the top of the results. */
export function ModelVerdicts({ summary }: { summary: Summary }): JSX.Element | null {
  if (!summary.models?.length) return null;
  const show = (): void => {
    goTo(summary.models?.[0]);
    document.getElementById("models")?.scrollIntoView();
  };
  return (
    <div class="note">
      {summary.models.map((model) => (
        <p key={model.id}>
          <b>{nameOf(model, summary)}:</b> {model.verdict}
        </p>
      ))}
      <button class="link" onClick={show}>
        See the models' maps, below the voxelwise ones
      </button>
    </div>
  );
}

/** The pictures that there are of a model besides its main one: a key, a title and how to make it. */
function picturesOf(model: ModelSummary, { summary, display }: Shown): [string, string, () => Promise<Overlay>][] {
  const others = (summary.models ?? []).filter(({ id }) => id !== model.id);
  const maps = display.maps.filter(({ path }) => path.startsWith(`${model.id}/`) && !path.includes("planted_"));
  return [
    ...others.map((other): [string, string, () => Promise<Overlay>] => [
      other.id,
      `Where it agrees with ${nameOf(other, summary)}`,
      () => agreementOf(model, other, summary),
    ]),
    ...maps.map(({ path, look, title }): [string, string, () => Promise<Overlay>] => [
      path,
      title,
      async () => plain(await mapOf(path), look, title),
    ]),
  ];
}

function ModelViewer({ model, shown }: { model: ModelSummary; shown: Shown }): JSX.Element {
  const [chosen, setChosen] = useState<string>();
  const pictures = picturesOf(model, shown);
  const [key, , make] = pictures.find(([known]) => known === chosen) ?? [];
  const overlay = useAsync(make ?? (() => modelOverlay(model)), [model.id, key]);
  return (
    <>
      <div class="toolbar">
        <Select
          label="Picture"
          value={key}
          none="What it found"
          options={pictures.map(([known, title]) => [known, title])}
          onChange={setChosen}
        />
      </div>
      {overlay ? <Viewer overlay={overlay} /> : <div class="viewer waiting" />}
    </>
  );
}

function SaveModel({ id }: { id: string }): JSX.Element {
  const download = (): void => void call((api) => api.savedModel(id)).then((zip) => save("model.zip", zip), report);
  return (
    <div class="row">
      <button onClick={download}>Save the model</button>
      <small>Add it to this page with new masks to predict their scores. It holds no subject's mask.</small>
    </div>
  );
}

export function Models({ shown }: { shown: Shown }): JSX.Element | null {
  const [chosen, setChosen] = useState<string>();
  const models = shown.summary.models ?? [];
  const model = models.find(({ id }) => id === chosen) ?? models[0];
  if (!model) return null;
  const display = shown.display.models?.[models.indexOf(model)];
  const choose = (id?: string): void => {
    setChosen(id);
    goTo(models.find((other) => other.id === id));
  };
  return (
    <section class="card stack" aria-labelledby="models">
      <div class="row spread">
        <h3 id="models">Where is the cause?</h3>
        {models.length > 1 && (
          <Select
            label="Model"
            value={model.id}
            options={models.map((each) => [each.id, nameOf(each, shown.summary)])}
            onChange={choose}
          />
        )}
      </div>
      <ModelViewer model={model} shown={shown} />
      <ModelFindings model={model} onGo={(mm) => (cursor.value = mm)} />
      <div class="beside">
        <div class="stack">
          <ModelComparison summary={shown.summary} />
          <small>“Volume” is least squares on lesion volume and your covariates, on the same five folds.</small>
          {display?.is_saved && <SaveModel id={model.id} />}
        </div>
        {display && <Plots charts={[display.chart]} />}
      </div>
    </section>
  );
}
