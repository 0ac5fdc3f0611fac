// One control for each key that says how the files are read. The form and the preview both show them.

import type { JSX } from "preact";
import type { Input, Scale, TestSettings } from "../engine/types";
import {
  analysis,
  columnOf,
  draft,
  editInput,
  editTest,
  HARVARD_OXFORD,
  imageInfo,
  namesOf,
  profileInfo,
  scaleConfirmed,
  tableInfo,
  TRACTS,
} from "../state/form";
import { Help } from "../manual/Help";
import { report } from "../state/problem";
import { describeMap, describeTable } from "../state/suggest";
import { Check, named, NumberField, type Options, Select, TextField } from "../widgets/fields";
import { Conditions, Excluded, MissingCodes } from "./Cleaning";

interface Bound<Value> {
  value: Value;
  onChange: (value: Value | undefined) => void;
}

/** The value and the change handler of one key of `input`. */
export function inputField<Key extends keyof Input>(key: Key): Bound<Input[Key]> {
  return { value: draft.value.input[key], onChange: (value) => editInput({ [key]: value }) };
}

export function testField<Key extends keyof TestSettings>(key: Key): Bound<TestSettings[Key]> {
  return { value: draft.value.test[key], onChange: (value) => editTest({ [key]: value }) };
}

/** For a key after whose change the tables must be read again. `alongside` changes with it. */
function tableField(key: "table" | "sheet" | "scores" | "scores_sheet", alongside = {}): Bound<string | undefined> {
  const onChange = (value?: string): void => {
    editInput({ [key]: value, ...alongside });
    describeTable(true).catch(report);
  };
  return { value: draft.value.input[key], onChange };
}

const EACH_TRACT: [string, string] = [TRACTS, "The tracts of the tractogram"];

const SCALES: Options<Scale> = [
  ["p", "p"],
  ["one_minus_p", "1 − p (as FSL writes)"],
  ["neg_log10_p", "−log10 p (as nilearn writes)"],
  ["neg_ln_p", "−ln p"],
  ["z", "z"],
  ["t", "t"],
  ["f", "F"],
  ["chi_squared", "Chi-squared"],
];

function MapScale(): JSX.Element {
  const info = imageInfo.value;
  const suggested = SCALES.find(([scale]) => scale === info?.scale)?.[1];
  const choose = (scale?: Scale): void => {
    editInput({ scale, df: scale === info?.scale ? (info?.df ?? undefined) : undefined });
    scaleConfirmed.value = false;
  };
  const hint = info && `Suggested: ${suggested}, as ${info.reason}.`;
  return (
    <Select
      label="Its scale"
      help="advice/ready-made-maps"
      value={draft.value.input.scale}
      onChange={choose}
      options={SCALES}
      hint={hint}
    />
  );
}

function Freedom(): JSX.Element {
  const { scale, df } = draft.value.input;
  const enter = (text?: string): void => {
    const [first, second] = (text?.match(/[\d.]+/g) ?? []).map(Number);
    editInput({ df: first === undefined || second === undefined ? first : [first, second] });
  };
  const shown = Array.isArray(df) ? df.join(", ") : df?.toString();
  const placeholder = scale === "f" ? "numerator, denominator" : undefined;
  return <TextField label="Degrees of freedom" value={shown} onChange={enter} placeholder={placeholder} />;
}

function MapVolume(): JSX.Element {
  const options: Options<string> = (imageInfo.value?.volumes ?? []).map((facts, place) => [
    `${place + 1}`,
    facts ? `${place + 1}: ${facts}` : `${place + 1}`,
  ]);
  const choose = (number?: string): void => {
    editInput({ volume: number === undefined ? undefined : Number(number) });
    void describeMap();
  };
  return <Select label="Volume" value={draft.value.input.volume?.toString()} onChange={choose} options={options} />;
}

function MeanThreshold(): JSX.Element {
  const enter = (text?: string): void => {
    const word = text?.toLowerCase();
    const number = Number(text?.replace(",", "."));
    editInput({
      mask_threshold: word === "auto" || word === "none" ? word : Number.isFinite(number) ? number : undefined,
    });
  };
  return (
    <TextField
      label="Test only where the mean exceeds"
      help="advice/which-voxels-to-test"
      value={draft.value.input.mask_threshold?.toString()}
      onChange={enter}
      hint="A number, auto or none. Without a mask, auto suits images that are never negative."
    />
  );
}

export function Columns(props: {
  label: string;
  names: string[];
  which: "covariates" | "categorical" | "joint";
  help?: string;
}): JSX.Element {
  const { label, names, which, help } = props;
  const chosen = draft.value.test[which] ?? [];
  const toggle = (name: string, on: boolean): void =>
    editTest({ [which]: on ? [...chosen, name] : chosen.filter((other) => other !== name) });
  return (
    <fieldset class="wrap" aria-label={label}>
      <legend>
        {label} {help && <Help about={label.toLowerCase()} at={help} />}
      </legend>
      {[...new Set([...names, ...chosen])].map((name) => (
        <Check key={name} label={name} value={chosen.includes(name)} onChange={(on) => toggle(name, on)} />
      ))}
    </fieldset>
  );
}

const images = (): Options<string> => named(namesOf("image"));
const SHIPPED = [HARVARD_OXFORD, "Harvard-Oxford"] as const;
const tables = (): Options<string> => named(namesOf("table"));
const columns = (): Options<string> => named(tableInfo.value?.columns.map((column) => column.name) ?? []);
const ownSheets = (): string[] => (profileInfo.value ?? tableInfo.value)?.sheets ?? [];

const BLOCKS_HINT = "By default, lesions of like size are shuffled together where their volume is controlled for.";

function blockSources(): Options<string> {
  const byVolume: Options<string> = draft.value.input.kind === "lesions" ? [["lesion_volume", "By lesion volume"]] : [];
  const { columns: all = [], rows = 0 } = tableInfo.value ?? {};
  const groupings = all.filter((column) => column.distinct <= rows / 2).map((column) => column.name);
  const otherTables = namesOf("table").filter(
    (name) => /\.(csv|tsv|txt)$/i.test(name) && name !== draft.value.input.table,
  );
  return [["none", "No blocks"], ...byVolume, ...named([...groupings, ...namesOf("blocks"), ...otherTables])];
}

function Reference(): JSX.Element {
  const { interaction_with, variable } = analysis.value.test ?? {};
  const groups = columnOf(interaction_with ?? variable)?.groups;
  if (!groups) return <></>;
  const label = "Group or condition that is subtracted";
  return (
    <Select label={label} {...testField("reference")} none={`The earlier: ${groups[0]}`} options={named(groups)} />
  );
}

function PairByOrder(): JSX.Element {
  const { value, onChange } = inputField("pair_by_order");
  return (
    <>
      <Check
        label="Pair by order: the rows follow the file names (1, 2, … 10)"
        value={Boolean(value)}
        onChange={onChange}
      />
      {value && (
        <Check
          label="In the order of their folders, or as listed"
          value={value === "listed"}
          onChange={(isListed) => onChange(isListed ? "listed" : true)}
        />
      )}
    </>
  );
}

function LesionLabels(): JSX.Element {
  const { value, onChange } = inputField("lesion_labels");
  return (
    <TextField
      label="Labels that are lesion"
      placeholder="all, or such as 1, 4"
      value={value?.join(", ")}
      onChange={(text) => onChange(text?.match(/\d+/g)?.map(Number))}
    />
  );
}

const CONTROLS = {
  table: () => <Select label="Table" {...tableField("table", { sheet: undefined })} none="None" options={tables()} />,
  sheet: () => <Select label="Sheet" {...tableField("sheet")} none="Find it" options={named(ownSheets())} />,
  scores: () => (
    <Select
      label="Table of scores"
      {...tableField("scores", { scores_sheet: undefined })}
      none="The same as the profiles"
      options={tables()}
    />
  ),
  scores_sheet: () => (
    <Select
      label="Sheet of scores"
      {...tableField("scores_sheet")}
      none="Find it"
      options={named(tableInfo.value?.sheets ?? [])}
    />
  ),
  tract: () => <Select label="Tract" {...inputField("tract")} options={named(profileInfo.value?.long?.tracts ?? [])} />,
  measure: () => (
    <Select label="Measure" {...inputField("measure")} options={named(profileInfo.value?.long?.measures ?? [])} />
  ),
  positions: () => (
    <TextField
      label="Columns of positions"
      value={draft.value.input.positions?.join(", ")}
      placeholder="found, or such as fa_*"
      onChange={(text) => editInput({ positions: text?.split(/\s*,\s*/) })}
    />
  ),
  id_column: () => (
    <Select
      label="Column of identifiers"
      help="advice/your-files"
      {...inputField("id_column")}
      none="Find it"
      options={columns()}
    />
  ),
  pair_by_order: PairByOrder,
  missing: MissingCodes,
  exclude: Excluded,
  where: Conditions,
  lesion_labels: LesionLabels,
  skip_unmatched: () => <Check label="Skip unmatched images and rows" {...inputField("skip_unmatched")} />,
  resample: () => <Check label="Resample images that are on another grid" {...inputField("resample")} />,
  decimal: () => (
    <Select
      label="Decimal mark"
      {...inputField("decimal")}
      none="Find it"
      options={[
        ["point", "Point (1.5)"],
        ["comma", "Comma (1,5)"],
      ]}
    />
  ),
  orientation: () => (
    <Select
      label="Orientation of images that do not record it"
      {...inputField("orientation")}
      none="Not known"
      options={[
        ["radiological", "Radiological: first voxel on the right"],
        ["neurological", "Neurological: first voxel on the left"],
      ]}
    />
  ),
  mask: () => (
    <Select
      label="Mask"
      help="advice/which-voxels-to-test"
      {...inputField("mask")}
      none="Automatic"
      options={images()}
    />
  ),
  mask_threshold: MeanThreshold,
  smoothing_fwhm_mm: () => (
    <NumberField label="Smoothing FWHM (mm)" {...inputField("smoothing_fwhm_mm")} placeholder="none" />
  ),
  lesion_threshold: () => (
    <NumberField
      label="Lesion threshold, as a share of each file's peak"
      {...inputField("lesion_threshold")}
      placeholder="0.5"
    />
  ),
  regions: () => (
    <Select
      label="Test regions of this label image"
      help="advice/which-voxels-to-test"
      {...inputField("regions")}
      none="No, test voxels"
      options={[SHIPPED, ...(analysis.value.input.tracts ? [EACH_TRACT] : []), ...images()]}
    />
  ),
  region_names: () => (
    <Select label="List of the regions' names" {...inputField("region_names")} none="None" options={tables()} />
  ),
  region_threshold: () => (
    <NumberField
      label="A region is lesioned above this share"
      {...inputField("region_threshold")}
      placeholder="0 for regression, otherwise 0.1"
    />
  ),
  atlas: () => (
    <Select
      label="Atlas for naming places"
      help="results/anatomy"
      {...inputField("atlas")}
      none="Harvard-Oxford, in standard space"
      options={[["none", "None"], SHIPPED, ...images()]}
    />
  ),
  atlas_names: () => <Select label="Its list of names" {...inputField("atlas_names")} none="None" options={tables()} />,
  contrasts: () => (
    <Select label="FSL contrasts" {...inputField("contrasts")} none="None" options={named(namesOf("contrasts"))} />
  ),
  f_tests: () => (
    <Select label="FSL F-tests" {...inputField("f_tests")} none="None" options={named(namesOf("f_tests"))} />
  ),
  reference: Reference,
  volume: MapVolume,
  scale: MapScale,
  df: Freedom,
  levels: () => (
    <NumberField label="Levels of rounded p (255 for 8 bits)" {...inputField("levels")} placeholder="detected" />
  ),
  keep_zeros: () => (
    <Check
      label="Keep zeros: they are data, not background"
      value={draft.value.input.keep_zeros}
      onChange={(keep) => editInput({ keep_zeros: keep })}
    />
  ),
  categorical: () => (
    <Columns label="Numbers that stand for categories" names={draft.value.test.covariates ?? []} which="categorical" />
  ),
  blocks: () => (
    <Select
      label="Shuffle in blocks"
      help="advice/blocks"
      {...testField("blocks")}
      none="Default"
      options={blockSources()}
      hint={BLOCKS_HINT}
    />
  ),
  block_shuffle: () => (
    <Select
      label="What is shuffled"
      {...testField("block_shuffle")}
      value={draft.value.test.block_shuffle ?? "within"}
      options={[
        ["within", "Subjects within each block (sites)"],
        ["whole", "Whole blocks (repeated measures)"],
        ["both", "Both (families)"],
      ]}
    />
  ),
  p_values: () => (
    <Select
      label="Uncorrected p-values"
      help="advice/uncorrected-p-values"
      {...testField("p_values")}
      none="Default"
      options={[
        ["pooled", "Pooled from the permutations"],
        ["parametric", "From the test's formula"],
      ]}
      hint="Pooled ones stay right for skewed scores, and are the default for lesions."
    />
  ),
  pair: () => <Select label="Column that names each pair" {...testField("pair")} none="Find it" options={columns()} />,
} satisfies Partial<Record<keyof Input | keyof TestSettings, () => JSX.Element>>;

export type ControlKey = keyof typeof CONTROLS;

/** The control for a key of the analysis file, such as `input.sheet`, if there is one. */
export function controlFor(path: string | undefined): ControlKey | undefined {
  const key = path?.split(".")[1];
  return key !== undefined && Object.hasOwn(CONTROLS, key) ? (key as ControlKey) : undefined;
}

export function Control({ of }: { of: ControlKey }): JSX.Element {
  const Shown = CONTROLS[of];
  return <Shown />;
}
