// The tables and words of the multivariate models. The page and the report draw the same ones.

import type { JSX } from "preact";
import type { ModelSummary, Place, Summary } from "../engine/types";
import { Badge } from "../form/Badge";
import { count, figure, place } from "../format";
import { FalseAlarms, nameOf, Table } from "./tables";

export function ModelComparison({ summary }: { summary: Summary }): JSX.Element {
  const models = summary.models ?? [];
  const checked = models.some((model) => model.error_check);
  return (
    <Table
      caption={`Predicting ${models[0]?.score} for subjects held out of the fit. Q² is 1 if perfect, and 0 for the mean`}
      columns={["Model", "Q²", "Q² of volume", "Mean error", "Error of volume", "Voxels", checked && "False alarms"]}
    >
      {models.map((model) => (
        <tr key={model.id}>
          <th scope="row">{nameOf(model, summary)}</th>
          <td>{model.q2.toFixed(2)}</td>
          <td>{model.q2_baseline.toFixed(2)}</td>
          <td>{figure(model.mean_absolute_error)}</td>
          <td>{figure(model.mean_absolute_error_baseline)}</td>
          <td>{count(model.significant)}</td>
          {checked && <FalseAlarms correction={model} />}
        </tr>
      ))}
    </Table>
  );
}

function Places({ places }: { places: Place[] }): JSX.Element {
  const named = places.some(({ regions }) => regions);
  return (
    <Table
      caption="Places"
      columns={[
        "Likeliest centre (mm)",
        "Radius (mm)",
        "Set for the centre (ml)",
        "Effect of losing it",
        named && "Regions",
      ]}
    >
      {places.map(({ peak_mm, radius_mm, set_ml, effect, regions }, index) => (
        <tr key={index}>
          <th scope="row">{place(peak_mm)}</th>
          <td>{radius_mm.toFixed(0)}</td>
          <td>{figure(set_ml)}</td>
          <td>{figure(effect)}</td>
          {named && <td>{regions}</td>}
        </tr>
      ))}
    </Table>
  );
}

export function Pitfalls({ model }: { model: ModelSummary }): JSX.Element {
  return (
    <ul class="pitfalls">
      {model.notes.map((note) => (
        <li key={note}>{note}</li>
      ))}
    </ul>
  );
}

export function ModelFindings({ model }: { model: ModelSummary }): JSX.Element {
  return (
    <div class="stack">
      <p>
        <b>{model.verdict}</b> <Badge guarantee={model.guarantee} />
      </p>
      {model.places?.length ? <Places places={model.places} /> : null}
      <Pitfalls model={model} />
    </div>
  );
}
