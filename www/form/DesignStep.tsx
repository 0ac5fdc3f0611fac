// Step 2: what is tested.

import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { TestInfo } from "../engine/types";
import { Help } from "../manual/Help";
import { possibleCovariates, possibleTests } from "../state/choices";
import {
  analysis,
  columnOf,
  draft,
  editInput,
  editTest,
  hasFreedom,
  hasOwnBlocks,
  pickTest,
  testInfo,
  unanswered,
} from "../state/form";
import { problem } from "../state/problem";
import { cursor } from "../viewer/view";
import { Columns, Control, inputField, testField } from "./controls";
import { Check, Folded, PlaceField, Radios, Select, TextField } from "../widgets/fields";
import { Contrasts, Interaction, JointOptions, Tested } from "./Tested";
import { direction, directionOfInteraction, DIRECTIONS, inOrder, TRANSFORMS, VOLUME, VOLUME_HINTS } from "./wording";

function Model({ info }: { info: TestInfo }): JSX.Element {
  const others = possibleCovariates(info);
  return (
    <>
      {info.takes_variable && <Tested info={info} />}
      <Select
        label="Test"
        help="methods/tests"
        value={info.kind}
        onChange={(kind) => kind && pickTest(kind)}
        options={possibleTests(info).map((other) => [other.kind, other.title])}
      />
      {info.kind === "f_test" && <JointOptions />}
      {info.kind === "paired" && <Control of="pair" />}
      {info.kind === "seed_correlation" && (
        <>
          <PlaceField label="Seed (mm)" {...testField("seed_mm")} />
          <button onClick={() => editTest({ seed_mm: cursor.value })}>Take the seed from the crosshair</button>
        </>
      )}
      {info.takes_covariates && others.length > 0 && <Columns label="Covariates" names={others} which="covariates" />}
    </>
  );
}

function MoreOptions({ info }: { info: TestInfo }): JSX.Element {
  const { input, test } = draft.value;
  const setMinimum = (text?: string): void =>
    editInput({ min_subjects: text && /^\d+$/.test(text) ? Number(text) : text });
  return (
    <Folded title="More design options">
      {input.kind === "lesions" && (
        <TextField
          label="Minimum overlap"
          help="inputs/which-voxels-are-tested"
          value={input.min_subjects?.toString()}
          onChange={setMinimum}
          placeholder="10%"
          hint="The subjects that must be lesioned, and also spared: a count, a percentage, or auto (10%, but at most 10)."
        />
      )}
      {!input.contrasts && (info.kind === "regression" || info.kind === "f_test") && <Interaction />}
      {info.kind !== "f_test" && <Control of="reference" />}
      {info.takes_variable && info.kind !== "f_test" && (
        <Select
          label="Transform the score"
          {...testField("transform")}
          value={test.transform ?? "none"}
          options={TRANSFORMS}
        />
      )}
      {info.takes_covariates && Boolean(test.covariates?.length) && <Control of="categorical" />}
      <Control of="blocks" />
      {hasOwnBlocks(test.blocks) && <Control of="block_shuffle" />}
      <Control of="p_values" />
      {info.kind === "logistic" && <Check label="Firth's correction at separated voxels" {...testField("firth")} />}
      {info.kind === "welch" && input.kind !== "lesions" && (
        <Check label="Large-sample z, as in the NAPA paper" {...testField("large_sample")} />
      )}
    </Folded>
  );
}

/** A map without a sign has no direction to choose. */
function Unsigned(): JSX.Element {
  const { scale, tail } = draft.value.input;
  if (hasFreedom(scale)) return <small>Large values count as evidence, in either direction.</small>;
  const setSides = (both: boolean): void => editInput({ tail: both ? "two_sided" : undefined });
  return (
    <>
      <Check label="The p-values are two-sided" value={tail === "two_sided"} onChange={setSides} />
      <small>They are used as they are. This only sets the z that is reported.</small>
    </>
  );
}

export function DesignStep(): JSX.Element | null {
  const [{ input, test }, info] = [draft.value, testInfo.value];
  const asked = useRef<HTMLDivElement>(null);
  const isPressing = problem.value !== undefined && problem.value === unanswered.value;
  useEffect(() => void (isPressing && asked.current?.scrollIntoView({ block: "center" })), [isPressing]);
  if (!info) return null;
  const volumes = VOLUME.filter(([mode]) => info.lesion_volumes.includes(mode));
  const volume = volumes.some(([mode]) => mode === test.lesion_volume) ? test.lesion_volume : "none";
  const { variable, interaction_with } = analysis.value.test ?? {};
  const groups = inOrder(columnOf(interaction_with ?? variable)?.groups, test.reference);
  const question = interaction_with ? directionOfInteraction(groups) : direction(input.kind, groups);
  const signed = input.scale === "z" || input.scale === "t";
  return (
    <section class="stack" aria-labelledby="design">
      <div class="row">
        <h2 id="design">2. Design</h2>
        <Help about="designs" at="designs" />
      </div>
      {input.kind === "map" ? (
        signed ? (
          <Radios label="Direction" {...inputField("tail")} value={input.tail ?? "two_sided"} options={DIRECTIONS} />
        ) : (
          <Unsigned />
        )
      ) : (
        <>
          {input.contrasts ? <Contrasts /> : <Model info={info} />}
          {input.kind === "lesions" && volumes.length > 1 && (
            <Select
              label="Lesion volume"
              help="validation/other-tests-and-controls-of-volume"
              {...testField("lesion_volume")}
              value={volume}
              options={volumes}
              hint={VOLUME_HINTS[volume ?? "none"]}
            />
          )}
          {info.kind !== "f_test" && (
            <div ref={asked}>
              <Radios {...question} {...testField("tail")} />
            </div>
          )}
          <MoreOptions info={info} />
        </>
      )}
    </section>
  );
}
