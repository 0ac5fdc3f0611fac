// The kind of study, and how its files are read.

import type { JSX } from "preact";
import type { Input, Kind } from "../engine/types";
import * as form from "../state/form";
import { problems } from "../state/problem";
import { chooseKind, describeMap } from "../state/suggest";
import { Control, type ControlKey } from "./controls";
import { Tractogram } from "./Tractogram";
import { Check, Folded, named, type Options, Select } from "../widgets/fields";

const KINDS: Options<Kind> = [
  ["lesions", "Lesion masks"],
  ["images", "Continuous images (grey matter, contrasts)"],
  ["profiles", "Profiles in a table (along a tract)"],
  ["map", "A ready-made statistical map"],
];

type InputKey = ControlKey & keyof Input;

/** Questions that only some files raise. Each comes forward once an error names it or it has been answered. */
const QUESTIONS: InputKey[] = ["id_column", "pair_by_order", "skip_unmatched", "resample", "decimal", "orientation"];

/** The controls that the kind of study has, among those whose condition holds. */
function Controls({ when }: { when: Partial<Record<InputKey, unknown>> }): JSX.Element {
  const keys = (Object.keys(when) as InputKey[]).filter((key) => when[key] && form.inputKeys.value.includes(key));
  return (
    <>
      {keys.map((key) => (
        <Control key={key} of={key} />
      ))}
    </>
  );
}

function Questions({ raised }: { raised: boolean }): JSX.Element {
  const isRaised = (key: InputKey): boolean =>
    form.draft.value.input[key] !== undefined || problems.value.flat().some(({ setting }) => setting === key);
  return <Controls when={Object.fromEntries(QUESTIONS.map((key) => [key, isRaised(key) === raised]))} />;
}

function MapChoice(): JSX.Element {
  const { image, scale } = form.draft.value.input;
  const choose = (chosen?: string): void => {
    form.editInput({ image: chosen, volume: undefined });
    void describeMap();
  };
  const hasVolumes = (form.imageInfo.value?.volumes.length ?? 0) > 1;
  return (
    <>
      <Select
        label="Map"
        value={image ?? form.subjectImages.value[0]}
        options={named(form.namesOf("image"))}
        onChange={choose}
      />
      <Controls when={{ volume: hasVolumes, scale: true, df: form.hasFreedom(scale) }} />
      <Check
        label="This is the map's scale"
        value={form.scaleConfirmed.value}
        onChange={(value) => (form.scaleConfirmed.value = value)}
      />
    </>
  );
}

const isTableInDoubt = (): boolean => form.namesOf("table").length > (form.draft.value.input.table ? 1 : 0);

function TableChoice(): JSX.Element {
  const own = form.profileInfo.value ?? form.tableInfo.value;
  const hasSeveral = form.namesOf("table").length > 1;
  const when = {
    table: isTableInDoubt(),
    sheet: own && own.sheets.length > 1,
    tract: own?.long?.tracts.length,
    measure: own?.long,
    scores: hasSeveral,
    scores_sheet: form.draft.value.input.scores && (form.tableInfo.value?.sheets.length ?? 0) > 1,
  };
  return <Controls when={when} />;
}

function MoreOptions(): JSX.Element {
  const { kind, regions, atlas, atlas_names } = form.draft.value.input;
  const places = {
    mask: true,
    regions: true,
    region_names: regions && regions !== form.TRACTS,
    region_threshold: regions,
    atlas: true,
    atlas_names: atlas ?? atlas_names,
  };
  const values = {
    table: form.draft.value.input.table && !isTableInDoubt(),
    lesion_threshold: true,
    lesion_labels: true,
    smoothing_fwhm_mm: true,
    mask_threshold: true,
    levels: true,
    keep_zeros: true,
    positions: true,
    contrasts: form.namesOf("contrasts").length,
    f_tests: form.namesOf("f_tests").length,
  };
  return (
    <Folded title="Masks, atlases and other options">
      <Controls when={places} />
      {kind !== "profiles" && (
        <Select
          label="Background"
          value={form.background.value}
          onChange={(name) => (form.background.value = name)}
          none="ICBM 2009c template"
          options={named(form.namesOf("image"))}
        />
      )}
      <Controls when={values} />
      <Questions raised={false} />
    </Folded>
  );
}

function Cleaning(): JSX.Element {
  const { table, missing, where } = form.draft.value.input;
  return (
    <Folded title="Missing values and exclusions">
      <Controls when={{ missing: table ?? missing, exclude: true, where: table ?? where }} />
    </Folded>
  );
}

export function DataStep(): JSX.Element {
  const { kind } = form.draft.value.input;
  return (
    <>
      <Select label="Kind of study" value={kind} options={KINDS} onChange={(chosen) => chosen && chooseKind(chosen)} />
      {kind === "map" ? <MapChoice /> : <TableChoice />}
      <Questions raised />
      <Tractogram />
    </>
  );
}

export function DataOptions(): JSX.Element {
  return (
    <section class="stack" aria-labelledby="options">
      <h2 id="options">Options</h2>
      {form.draft.value.input.kind !== "map" && <Cleaning />}
      <MoreOptions />
    </section>
  );
}
