// What is tested. The score, its direction and the covariates come first.

import type { JSX } from "preact";
import type { TestInfo } from "../engine/types";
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
} from "../state/form";
import { cursor } from "../viewer/view";
import { Columns, Control, inputField, testField } from "./controls";
import { Check, Folded, PlaceField, Radios, Select, TextField } from "../widgets/fields";
import { Contrasts, Interaction, JointOptions, Tested } from "./Tested";
import { direction, directionOfInteraction, DIRECTIONS, inOrder, TRANSFORMS, VOLUME, VOLUME_HINTS } from "./wording";

function TestChoice({ info }: { info: TestInfo }): JSX.Element {
  return (
    <>
      <Select
        label="Test"
        help="advice/the-test"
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
          help="advice/which-voxels-to-test"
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

/** Several scores have a direction each, and an F has none. */
function Direction({ info }: { info: TestInfo }): JSX.Element | null {
  const { input, test } = draft.value;
  const { variable, variables, interaction_with } = analysis.value.test ?? {};
  if (info.kind === "f_test" || variables) return null;
  const groups = inOrder(columnOf(interaction_with ?? variable)?.groups, test.reference);
  const question = interaction_with ? directionOfInteraction(groups) : direction(input.kind, groups);
  return <Radios {...question} {...testField("tail")} help="advice/the-score-and-its-direction" />;
}

function VolumeControl({ info }: { info: TestInfo }): JSX.Element | null {
  const { input, test } = draft.value;
  const volumes = VOLUME.filter(([mode]) => info.lesion_volumes.includes(mode));
  const volume = volumes.some(([mode]) => mode === test.lesion_volume) ? test.lesion_volume : "none";
  if (input.kind !== "lesions" || volumes.length < 2) return null;
  return (
    <Select
      label="Lesion volume"
      help="advice/lesion-volume"
      {...testField("lesion_volume")}
      value={volume}
      options={volumes}
      hint={VOLUME_HINTS[volume ?? "none"]}
    />
  );
}

function OfSubjects({ info }: { info: TestInfo }): JSX.Element {
  const isFsl = Boolean(draft.value.input.contrasts);
  const covariates = !isFsl && info.takes_covariates ? possibleCovariates(info) : [];
  return (
    <>
      {isFsl ? <Contrasts /> : info.takes_variable && <Tested info={info} />}
      <Direction info={info} />
      {covariates.length > 0 && (
        <Columns label="Covariates" names={covariates} which="covariates" help="advice/covariates" />
      )}
      <VolumeControl info={info} />
      {!isFsl && <TestChoice info={info} />}
      <MoreOptions info={info} />
    </>
  );
}

function OfMap(): JSX.Element {
  const { scale, tail = "two_sided" } = draft.value.input;
  if (scale !== "z" && scale !== "t") return <Unsigned />;
  return <Radios label="Direction" {...inputField("tail")} value={tail} options={DIRECTIONS} />;
}

export function DesignStep(): JSX.Element | null {
  const info = testInfo.value;
  if (!info) return null;
  return (
    <section class="stack" aria-labelledby="design">
      <h2 id="design">Design</h2>
      {draft.value.input.kind === "map" ? <OfMap /> : <OfSubjects info={info} />}
    </section>
  );
}
