// The controls that say what is tested: one score or several, a factor, an interaction, or FSL's contrasts.

import type { JSX } from "preact";
import type { Score, Tail, TestInfo } from "../engine/types";
import { possibleGroupings, possibleScores, possibleTested } from "../state/choices";
import { addScore, analysis, chooseVariable, columnOfScore, draft, editTest } from "../state/form";
import { Columns, testField } from "./controls";
import { Check, Folded, named, NumberField, Select } from "../widgets/fields";
import { DIRECTIONS, DIRECTIONS_OF_SCORES } from "./wording";

function AcrossScores(): JSX.Element {
  return (
    <Check
      label="Correct across them, where the method can"
      value={draft.value.test.across_scores !== "none"}
      onChange={(across) => editTest({ across_scores: across ? undefined : "none" })}
    />
  );
}

function SeveralScores({ scores, info }: { scores: Score[]; info: TestInfo }): JSX.Element {
  const ticked = scores.map(columnOfScore);
  const toggle = (name: string, on: boolean): void =>
    on ? addScore(name) : editTest({ variables: scores.filter((score) => columnOfScore(score) !== name) });
  const direct = (place: number, variable: string, tail?: Tail): void =>
    editTest({ variables: scores.with(place, tail ? { variable, tail } : variable) });
  const direction = (score: Score, place: number): JSX.Element => (
    <Select
      key={place}
      label={`Direction of ${columnOfScore(score)}`}
      value={typeof score === "string" ? draft.value.test.tail : score.tail}
      options={draft.value.input.kind === "lesions" ? DIRECTIONS_OF_SCORES : DIRECTIONS}
      onChange={(tail) => direct(place, columnOfScore(score), tail)}
    />
  );
  return (
    <>
      <fieldset class="wrap">
        <legend>Scores</legend>
        {[...new Set([...possibleTested(), ...ticked])].map((name) => (
          <Check key={name} label={name} value={ticked.includes(name)} onChange={(on) => toggle(name, on)} />
        ))}
      </fieldset>
      {info.kind !== "f_test" && scores.map(direction)}
      <AcrossScores />
      <button class="link" onClick={() => editTest({ variables: undefined, variable: ticked[0], tail: undefined })}>
        Test one score
      </button>
    </>
  );
}

export function Tested({ info }: { info: TestInfo }): JSX.Element | null {
  const { input, test } = draft.value;
  const { variables, joint } = analysis.value.test ?? {};
  if (joint) return null;
  if (variables) return <SeveralScores scores={variables} info={info} />;
  return (
    <>
      <Select
        label={input.kind === "lesions" ? "Score" : "Score or group"}
        value={test.variable}
        onChange={chooseVariable}
        options={named(possibleScores())}
      />
      {info.kind !== "paired" && possibleTested().length > 1 && (
        <button
          class="link"
          onClick={() => editTest({ kind: info.kind, variables: test.variable ? [test.variable] : [] })}
        >
          Test several scores
        </button>
      )}
    </>
  );
}

export function JointOptions(): JSX.Element {
  const { variable, interaction_with, pairwise, joint } = analysis.value.test ?? {};
  const columns = <Columns label="Columns tested jointly" names={possibleTested()} which="joint" />;
  return (
    <>
      {variable && !interaction_with && <Check label="Also compare each pair of groups" {...testField("pairwise")} />}
      {pairwise && <AcrossScores />}
      {joint ? columns : <Folded title="Or test several columns jointly">{columns}</Folded>}
    </>
  );
}

export function Interaction(): JSX.Element | null {
  const groupings = possibleGroupings();
  const chosen = draft.value.test.interaction_with;
  if (groupings.length === 0 && !chosen) return null;
  return (
    <Select
      label="Does the association differ by"
      value={chosen}
      none="Nothing: no interaction"
      options={named(groupings)}
      onChange={(name) =>
        editTest({ interaction_with: name, reference: undefined, tail: name ? "two_sided" : undefined })
      }
    />
  );
}

export function Contrasts(): JSX.Element {
  const { input, test } = draft.value;
  return (
    <>
      <Check
        label={input.f_tests ? "Run all contrasts and F-tests" : "Run all contrasts"}
        value={test.contrast === "all"}
        onChange={(all) => editTest({ contrast: all ? "all" : undefined })}
      />
      {test.contrast === "all" ? (
        <AcrossScores />
      ) : (
        <NumberField
          label="Number of the FSL contrast"
          value={test.contrast}
          placeholder="1"
          onChange={(contrast) => editTest({ contrast })}
        />
      )}
      {(input.f_tests ?? test.kind === "f_test") && (
        <Check
          label="F-tests in place of t contrasts"
          value={test.kind === "f_test"}
          onChange={(isF) => editTest({ kind: isF ? "f_test" : "regression" })}
        />
      )}
    </>
  );
}
