// The tables and words of the multivariate models. The page and the report draw the same ones.

import type { JSX } from "preact";
import type { ModelSummary, Summary } from "../engine/types";
import { Badge } from "../form/Badge";
import { count, figure } from "../format";
import { PlaceTable } from "./places";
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
      {model.places?.length ? <PlaceTable places={model.places} /> : null}
      <Pitfalls model={model} />
    </div>
  );
}
