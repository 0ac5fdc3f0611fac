// The page while a saved model is among the files: its predictions for the masks that were added with it.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "./engine/client";
import type { Decimal, Input, Orientation, Predictions } from "./engine/types";
import { Folded, named, type Options, Select, TextField } from "./widgets/fields";
import { Files } from "./form/Files";
import { messageOf } from "./format";
import { Predicted } from "./results/Predicted";
import { adding, removeFiles } from "./state/files";
import { entries, namesOf, subjectImages } from "./state/form";
import { useAsync } from "./useAsync";

const DECIMALS: Options<Decimal> = [
  ["point", "Point"],
  ["comma", "Comma"],
];
const ORIENTATIONS: Options<Orientation> = [
  ["radiological", "Radiological"],
  ["neurological", "Neurological"],
];

function Outcome({ model, input }: { model: string; input: Input }): JSX.Element {
  const canBegin = !adding.value && Boolean(input.images?.length);
  const request = JSON.stringify([model, input]);
  const attempt = async (): Promise<{ request: string; answer: Predictions | string }> => ({
    request,
    answer: await call((api) => api.predict(model, input)).catch(messageOf),
  });
  const last = useAsync(() => (canBegin ? attempt() : undefined), [request, canBegin, entries.value]);
  if (!canBegin && !adding.value)
    return <p class="placeholder">Add the lesion masks whose scores are to be predicted.</p>;
  if (adding.value || last?.request !== request) return <p class="placeholder">Predicting…</p>;
  if (typeof last.answer !== "string") return <Predicted key={request} model={model} predictions={last.answer} />;
  return (
    <p class="error" role="alert">
      {last.answer}
    </p>
  );
}

export function Predict({ model }: { model: string }): JSX.Element {
  const [choices, setChoices] = useState<Partial<Input>>({});
  const choose = (change: Partial<Input>): void => setChoices({ ...choices, ...change });
  const tables = namesOf("table");
  const tracts = namesOf("tractogram").length ? namesOf("tractogram") : undefined;
  const table = tables.find((name) => name === choices.table || tables.length === 1);
  return (
    <div class="columns">
      <div class="side">
        <div class="steps">
          <section class="stack" aria-labelledby="predict">
            <h2 id="predict">Predict with {model}</h2>
            <Files />
            {tables.length > 1 && (
              <Select
                label="Table"
                value={table}
                options={named(tables)}
                onChange={(name) => choose({ table: name })}
              />
            )}
            <Folded title="If a file is in doubt">
              <TextField
                label="Identifier column"
                value={choices.id_column}
                onChange={(id_column) => choose({ id_column })}
              />
              <TextField label="Sheet" value={choices.sheet} onChange={(sheet) => choose({ sheet })} />
              <Select
                label="Decimal mark"
                value={choices.decimal}
                none="Automatic"
                options={DECIMALS}
                onChange={(decimal) => choose({ decimal })}
              />
              <Select
                label="Sides of images that do not record them"
                value={choices.orientation}
                none="Not needed"
                options={ORIENTATIONS}
                onChange={(orientation) => choose({ orientation })}
              />
            </Folded>
            <button class="link" onClick={() => void removeFiles(namesOf("model"))}>
              Remove the model, and analyse instead
            </button>
          </section>
        </div>
      </div>
      <div class="content">
        <Outcome model={model} input={{ ...choices, kind: "lesions", images: subjectImages.value, table, tracts }} />
      </div>
    </div>
  );
}
