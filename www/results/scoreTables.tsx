// The table and words above several scores. The page and the report draw the same ones.

import type { JSX } from "preact";
import type { Overview, ScoreResult, ScoreSummary, Shown, Tail } from "../engine/types";
import { count, pStatement } from "../format";
import { FalseAlarms, Table, Warnings } from "./tables";

const DIRECTIONS: Record<Tail, string> = {
  less: "for lower values",
  greater: "for higher values",
  two_sided: "two-sided",
};

export const scoreName = ({ among }: Shown): string | undefined =>
  among && `Results for ${among[0].scores[among[1]]?.name}`;

function Found({ result }: { result?: ScoreResult }): JSX.Element {
  if (result?.significant === undefined) return <td>no result</td>;
  return (
    <td>
      {count(result.significant)}
      {result.least_p !== undefined && <small>smallest {pStatement(result.least_p, result.p_floor)}</small>}
      {result.least_p_within !== undefined && (
        <small>within it, {pStatement(result.least_p_within, result.p_floor_within)}</small>
      )}
    </td>
  );
}

export function ScoreTable(props: {
  overview: Overview;
  onChoose?: (place: number) => void;
  pictureOf?: (score: ScoreSummary) => JSX.Element;
}): JSX.Element {
  const { overview, onChoose, pictureOf } = props;
  const { scores, corrections } = overview;
  const headings = corrections.map(({ id, title, across_scores }) => {
    const isShared = corrections.some((other) => other.id !== id && other.title === title);
    return `${isShared ? id : title}, ${across_scores ? "across scores" : "within the score"}`;
  });
  const before = ["Score", Boolean(pictureOf) && "Picture"];
  return (
    <Table caption="What is significant for each score" columns={[...before, ...headings]}>
      {scores.map((score, place) => (
        <tr key={score.folder}>
          <th scope="row">
            {onChoose && !score.error ? (
              <button class="link" onClick={() => onChoose(place)}>
                {score.name}
              </button>
            ) : (
              score.name
            )}
            {score.subjects && <small>n = {count(score.subjects)}</small>}
            {score.tail && <small>{DIRECTIONS[score.tail]}</small>}
          </th>
          {pictureOf && <td>{!score.error && pictureOf(score)}</td>}
          {corrections.map(({ id }, index) => (
            <Found key={id} result={score.corrections[index]} />
          ))}
        </tr>
      ))}
      {corrections.some(({ error_check }) => error_check) && (
        <tr>
          <th scope="row" colSpan={before.filter(Boolean).length}>
            False alarms for any score
          </th>
          {corrections.map((correction) => (
            <FalseAlarms key={correction.id} correction={correction} />
          ))}
        </tr>
      )}
    </Table>
  );
}

export function ScoreNotes({ overview }: { overview: Overview }): JSX.Element {
  return (
    <>
      <Warnings warnings={overview.warnings} />
      <ul class="pitfalls">
        {overview.notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ul>
    </>
  );
}
