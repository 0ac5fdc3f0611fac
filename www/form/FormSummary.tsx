// The form in a few lines, while a result has the room.

import type { JSX } from "preact";
import { catalogue } from "../engine/client";
import type { Analysis, Condition, Tail } from "../engine/types";
import { plural } from "../format";
import { analysis, methodOf, testInfo } from "../state/form";
import { isFormFolded } from "../state/tabs";

const DIRECTIONS: Record<Tail, string> = { less: "negative", greater: "positive", two_sided: "both directions" };
const OF_LESIONS: Record<Tail, string> = {
  less: "lower with damage",
  greater: "higher with damage",
  two_sided: "both directions",
};

function tested({ input, test }: Analysis): string[] {
  const described = (name: string, tail?: Tail): string =>
    tail ? `${name} (${(input.kind === "lesions" ? OF_LESIONS : DIRECTIONS)[tail]})` : name;
  const scores = test?.variables ?? test?.joint ?? (test?.variable ? [test.variable] : []);
  return scores.map((score) =>
    typeof score === "string" ? described(score, test?.tail) : described(score.variable, score.tail),
  );
}

function inWords({ column, is, at_least, at_most }: Condition): string {
  const parts = [
    is && `is ${is.join(" or ")}`,
    at_least !== undefined && `≥ ${at_least}`,
    at_most !== undefined && `≤ ${at_most}`,
  ];
  return `${column} ${parts.filter(Boolean).join(" and ")}`;
}

function linesOf(current: Analysis): [string, (string | undefined)[]][] {
  const { input, test, corrections = [], models = [] } = current;
  const adjustsForVolume = test?.lesion_volume && test.lesion_volume !== "none";
  const excluded = input.exclude ? [`not the ${plural(input.exclude.length, "subject")} that you left out`] : [];
  return [
    [input.kind === "lesions" ? "Score" : "Tested", tested(current)],
    ["Test", test ? [testInfo.value?.title] : []],
    ["Adjusted for", [...(test?.covariates ?? []), ...(adjustsForVolume ? ["lesion volume"] : [])]],
    ["Subjects", [...(input.where ?? []).map(inWords), ...excluded]],
    ["Corrections", corrections.map(({ method }) => methodOf(method)?.title)],
    ["Models", models.map(({ method }) => catalogue.value?.models.find((info) => info.method === method)?.title)],
  ];
}

export function FormSummary(): JSX.Element {
  const lines = linesOf(analysis.value).filter(([, values]) => values.length > 0);
  return (
    <section class="stack form-summary" aria-labelledby="settings">
      <h2 id="settings">Settings</h2>
      <dl>
        {lines.map(([term, values]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{values.join(", ")}</dd>
          </div>
        ))}
      </dl>
      <button onClick={() => (isFormFolded.value = false)}>Change the settings</button>
    </section>
  );
}
