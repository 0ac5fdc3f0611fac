// Step 1: the files, the kind of study, and how they are read.

import type { JSX } from "preact";
import type { Input, Kind, Scale } from "../engine/types";
import {
  background,
  draft,
  editInput,
  entries,
  imageInfo,
  namesOf,
  scaleConfirmed,
  subjectImages,
  tableInfo,
} from "../state/form";
import { problems, report } from "../state/problem";
import { chooseKind, describeMap, describeTable } from "../state/suggest";
import { Check, Folded, named, NumberField, type Options, Select, TextField } from "./fields";
import { Files } from "./Files";

const KINDS: Options<Kind> = [
  ["lesions", "Lesion masks"],
  ["images", "Continuous images (grey matter, contrasts)"],
  ["profiles", "Profiles in a table (along a tract)"],
  ["map", "A ready-made statistical map"],
];
const SCALES: Options<Scale> = [
  ["p", "p"],
  ["one_minus_p", "1 − p (as FSL writes)"],
  ["neg_log10_p", "−log10 p (as nilearn writes)"],
  ["z", "z"],
  ["t", "t"],
];

/** The value and the change handler of one key of `input`. */
export function inputField<Key extends keyof Input>(
  key: Key,
): { value: Input[Key]; onChange: (value: Input[Key] | undefined) => void } {
  return { value: draft.value.input[key], onChange: (value) => editInput({ [key]: value }) };
}

function MapScale(): JSX.Element {
  const { input } = draft.value;
  const choose = (image?: string): void => {
    scaleConfirmed.value = false;
    editInput({ image });
    void describeMap();
  };
  return (
    <>
      <Select
        label="Map"
        value={input.image ?? subjectImages.value[0]}
        options={named(namesOf("image"))}
        onChange={choose}
      />
      <Select
        label="Its scale"
        value={input.scale}
        onChange={(scale) => [editInput({ scale }), (scaleConfirmed.value = false)]}
        options={SCALES}
        hint={
          imageInfo.value &&
          `Suggested: ${SCALES.find(([scale]) => scale === imageInfo.value?.scale)?.[1]}, as ${imageInfo.value.reason}.`
        }
      />
      {input.scale === "t" && <NumberField label="Degrees of freedom" {...inputField("df")} />}
      <Check
        label="This is the map's scale"
        value={scaleConfirmed.value}
        onChange={(value) => (scaleConfirmed.value = value)}
      />
    </>
  );
}

function TableChoice(): JSX.Element {
  const [tables, sheets] = [namesOf("table"), tableInfo.value?.sheets ?? []];
  const choose = (change: Partial<Input>): void => {
    editInput(change);
    describeTable(true).catch(report);
  };
  return (
    <>
      {tables.length > 1 && (
        <Select
          label="Table"
          value={draft.value.input.table}
          options={named(tables)}
          onChange={(table) => choose({ table, sheet: undefined })}
        />
      )}
      {sheets.length > 1 && (
        <Select
          label="Sheet"
          value={draft.value.input.sheet}
          options={named(sheets)}
          onChange={(sheet) => choose({ sheet })}
        />
      )}
    </>
  );
}

/** Questions that only some files raise. Each comes forward once an error names it or it has been answered. */
function questions(): [keyof Input, JSX.Element][] {
  const joined: [keyof Input, JSX.Element][] = [
    [
      "id_column",
      <Select
        label="Column of identifiers"
        {...inputField("id_column")}
        none="Find it"
        options={named(tableInfo.value?.columns.map((column) => column.name) ?? [])}
      />,
    ],
    [
      "pair_by_order",
      <Check label="Pair by order: the rows follow the file names (1, 2, … 10)" {...inputField("pair_by_order")} />,
    ],
    ["skip_unmatched", <Check label="Skip unmatched images and rows" {...inputField("skip_unmatched")} />],
    ["resample", <Check label="Resample images that are on another grid" {...inputField("resample")} />],
  ];
  const decimal: [keyof Input, JSX.Element] = [
    "decimal",
    <Select
      label="Decimal mark"
      {...inputField("decimal")}
      none="Find it"
      options={[
        ["point", "Point (1.5)"],
        ["comma", "Comma (1,5)"],
      ]}
    />,
  ];
  const orientation: [keyof Input, JSX.Element] = [
    "orientation",
    <Select
      label="Orientation of images that do not record it"
      {...inputField("orientation")}
      none="Not known"
      options={[
        ["radiological", "Radiological: first voxel on the right"],
        ["neurological", "Neurological: first voxel on the left"],
      ]}
    />,
  ];
  return {
    lesions: [...joined, decimal, orientation],
    images: [...joined, decimal, orientation],
    profiles: [decimal],
    map: [orientation],
  }[draft.value.input.kind];
}

function MoreOptions({ children }: { children: JSX.Element[] }): JSX.Element {
  const { kind, regions, atlas, positions } = draft.value.input;
  const images = named(namesOf("image"));
  return (
    <Folded title="Masks, atlases and other options">
      {kind !== "profiles" && <Select label="Mask" {...inputField("mask")} none="Automatic" options={images} />}
      {(kind === "lesions" || kind === "images") && (
        <Select
          label="Test regions of this label image"
          {...inputField("regions")}
          none="No, test voxels"
          options={images}
        />
      )}
      {kind === "lesions" && regions && (
        <NumberField
          label="A region is lesioned above this share"
          {...inputField("region_threshold")}
          placeholder="0 for regression, otherwise 0.1"
        />
      )}
      {kind !== "profiles" && (
        <Select label="Atlas for naming places" {...inputField("atlas")} none="None" options={images} />
      )}
      {(atlas ?? regions) && (
        <Select
          label="Its list of names"
          {...inputField("atlas_names")}
          none="None"
          options={named(namesOf("table"))}
        />
      )}
      {kind !== "profiles" && (
        <Select
          label="Background"
          value={background.value}
          onChange={(name) => (background.value = name)}
          none="ICBM 2009c template"
          options={images}
        />
      )}
      {kind === "lesions" && (
        <NumberField
          label="Lesion threshold, as a share of each file's maximum"
          {...inputField("lesion_threshold")}
          placeholder="0.5"
        />
      )}
      {kind === "images" && (
        <NumberField label="Smoothing FWHM (mm)" {...inputField("smoothing_fwhm_mm")} placeholder="none" />
      )}
      {kind === "images" && (
        <NumberField
          label="Test only where the mean exceeds"
          {...inputField("mask_threshold")}
          placeholder="no limit"
        />
      )}
      {kind === "map" && (
        <NumberField label="Levels of rounded p (255 for 8 bits)" {...inputField("levels")} placeholder="detected" />
      )}
      {kind === "map" && (
        <Check
          label="Keep zeros: they are data, not background"
          value={draft.value.input.keep_zeros}
          onChange={(keep) => editInput({ keep_zeros: keep || undefined })}
        />
      )}
      {kind === "profiles" && (
        <TextField
          label="Columns of positions"
          value={positions?.join(", ")}
          placeholder="found, or such as fa_*"
          onChange={(text) => editInput({ positions: text?.split(/\s*,\s*/) })}
        />
      )}
      {(kind === "lesions" || kind === "images") && namesOf("contrasts").length > 0 && (
        <Select label="FSL contrasts" {...inputField("contrasts")} none="None" options={named(namesOf("contrasts"))} />
      )}
      {children}
    </Folded>
  );
}

export function DataStep(): JSX.Element {
  const { input } = draft.value;
  const isRaised = ([key]: [keyof Input, JSX.Element]): boolean =>
    input[key] !== undefined || problems.value.some((line) => line.includes(`"${key}"`));
  const shown = (raised: boolean): JSX.Element[] =>
    questions()
      .filter((question) => isRaised(question) === raised)
      .map(([key, control]) => <div key={key}>{control}</div>);
  return (
    <section class="stack" aria-labelledby="data">
      <h2 id="data">1. Data</h2>
      <Files />
      {entries.value.length > 0 && (
        <>
          <Select
            label="Kind of study"
            value={input.kind}
            options={KINDS}
            onChange={(kind) => kind && chooseKind(kind)}
          />
          {input.kind === "map" ? <MapScale /> : <TableChoice />}
          {shown(true)}
          <MoreOptions>{shown(false)}</MoreOptions>
        </>
      )}
    </section>
  );
}
