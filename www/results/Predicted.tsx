// A saved model's predictions, with each new lesion drawn on the model's map.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Predictions, Volume } from "../engine/types";
import { figure, percent, plural } from "../format";
import { Plots } from "../plot/Plot";
import { save } from "../save";
import { useAsync } from "../useAsync";
import { onOneGrid, placeOfLargest } from "../viewer/geometry";
import { outlined, type Overlay, plain } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { Answer } from "./Answer";
import { Crosshair, valueOf } from "./Crosshair";
import { Readings } from "./Readings";
import { Table } from "./tables";
import { Viewer } from "./Viewer";

/** The place model has weights only on a lattice, which most slices would miss, so each is drawn over its neighbours. */
function filledIn(weights: Volume): Volume {
  const { values, dims } = weights;
  const isOnLattice = values.every((weight, index) => !weight || !values[index + 1]);
  if (!isOnLattice) return weights;
  const spread = (from: Float32Array, step: number): Float32Array =>
    from.map((weight, index) => (weight === 0 ? from[index - step] || from[index + step] || 0 : weight));
  return { ...weights, values: [1, dims[0], dims[0] * dims[1]].reduce(spread, values) };
}

async function lesionOnMap(weights: Volume, place: number, subject: string): Promise<Overlay> {
  const lesion = await call((api) => api.predictedLesion(place));
  const [map, region] = onOneGrid(weights, lesion);
  // The crosshair goes to where the lesion changes the prediction most.
  const contributions = region.values.map((isLesioned, index) => (isLesioned ? Math.abs(map.values[index] || 0) : -1));
  cursor.value = placeOfLargest({ ...map, values: contributions });
  return outlined(
    plain(map, "signed", "The model's weights: the change in the prediction with damage"),
    region,
    `lesion of ${subject}`,
  );
}

function PredictionTable(props: {
  predictions: Predictions;
  chosen: number;
  onChoose: (place: number) => void;
}): JSX.Element {
  const { predictions, chosen, onChoose } = props;
  const hasObserved = Boolean(predictions.accuracy);
  const columns = [
    "Subject",
    "Predicted",
    "Rough interval",
    hasObserved && "Observed",
    "Lesion (ml)",
    "Outside the model",
  ];
  return (
    <Table caption="Predicted scores" columns={columns}>
      {predictions.rows.map((row, place) => (
        <tr key={place} class={`clickable ${place === chosen ? "chosen" : ""}`} onClick={() => onChoose(place)}>
          <th scope="row">
            <button class="plain">{row.subject}</button>
            {row.warnings.length > 0 && <span class="badge undecided">warning</span>}
          </th>
          <td>{figure(row.predicted)}</td>
          <td class="place">{[row.low, row.high].map(figure).join(" to ")}</td>
          {hasObserved && <td>{figure(row.observed)}</td>}
          <td>{figure(row.lesion_ml)}</td>
          <td>{percent(row.outside)}</td>
        </tr>
      ))}
    </Table>
  );
}

export function Predicted({ model, predictions }: { model: string; predictions: Predictions }): JSX.Element {
  const { rows, accuracy, about, warnings, readings, csv } = predictions;
  const [chosen, setChosen] = useState(0);
  const row = rows[chosen];
  const weights = useAsync(() => call((api) => api.modelWeights(model)).then(filledIn), [predictions]);
  const overlay = useAsync(() => weights && row && lesionOnMap(weights, chosen, row.subject), [weights, chosen]);
  const sentence = accuracy?.sentence ?? `Scores were predicted for ${plural(rows.length, "subject")}.`;
  return (
    <>
      <Answer sentence={sentence} figures={["Not clinically validated"]} warnings={warnings}>
        <p>{about}</p>
        <Readings readings={readings} />
      </Answer>
      <div class="split even">
        <div class="stack pictures">
          <Viewer isNarrow overlay={overlay}>
            <button onClick={() => save("voxsift-predictions.csv", new Blob([csv], { type: "text/csv" }))}>
              Download predictions
            </button>
          </Viewer>
          <Crosshair readout={valueOf(overlay)} />
        </div>
        <div class="aside">
          <section class="grows" aria-label="Predictions">
            <PredictionTable predictions={predictions} chosen={chosen} onChoose={setChosen} />
          </section>
          {row?.warnings.length ? <p class="warning">{`${row.subject}: ${row.warnings.join(" ")}`}</p> : null}
          {accuracy && (
            <Plots
              charts={[accuracy.chart]}
              onSubject={(id) => setChosen(rows.findIndex(({ subject }) => subject === id))}
            />
          )}
        </div>
      </div>
    </>
  );
}
