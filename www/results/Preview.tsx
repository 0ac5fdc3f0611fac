// Before a run: how the subjects were paired, and their images.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Kind, Look, Preview as Previewed, Reading } from "../engine/types";
import { Control, controlFor } from "../form/controls";
import { named, Select } from "../widgets/fields";
import { baseName, count, figure, plural } from "../format";
import { Plots } from "../plot/Plot";
import { analysis } from "../state/form";
import { useAsync } from "../useAsync";
import { placeOfLargest, valueAt } from "../viewer/geometry";
import { plain } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { Viewer } from "./Viewer";
import { Declare } from "./Declare";
import { Readings } from "./Readings";
import { Table, Warnings } from "./tables";

const LISTED = 500;

/** What is shown until a subject is chosen. */
const OVERVIEWS: Record<Kind, [Look, string]> = {
  lesions: ["count", "Lesion overlap: subjects lesioned"],
  images: ["flag", "Voxels to test"],
  map: ["signed", "The map's values"],
  profiles: ["amount", ""],
};

function Images({
  preview,
  subject,
  onSubject,
}: {
  preview: Previewed;
  subject?: number;
  onSubject: (subject?: number) => void;
}): JSX.Element {
  const { kind } = analysis.value.input;
  const names = preview.pairings.map(({ image }) => image);
  const [look, title] =
    subject === undefined
      ? OVERVIEWS[kind]
      : [kind === "lesions" ? ("flag" as const) : ("amount" as const), names[subject] ?? ""];
  const overlay = useAsync(async () => {
    const isMask = kind === "images" && subject === undefined;
    const volume = await call((api) => (isMask ? api.previewMask() : api.previewPicture(subject)));
    const here = valueAt(volume, cursor.value);
    if (kind !== "images" || here === 0 || !Number.isFinite(here)) cursor.value = placeOfLargest(volume);
    return plain(volume, look, title);
  }, [preview, subject]);
  const step = (by: number): void => onSubject(((subject ?? (by > 0 ? -1 : 0)) + by + names.length) % names.length);
  return (
    <>
      {names.length > 0 && (
        <div class="toolbar">
          <Select
            label="Show"
            value={subject === undefined ? undefined : names[subject]}
            none={kind === "lesions" ? "The overlap of all lesions" : "The voxels to test"}
            options={named(names)}
            onChange={(name) => onSubject(name === undefined ? undefined : names.indexOf(name))}
          />
          <button onClick={() => step(-1)}>Previous subject</button>
          <button onClick={() => step(1)}>Next subject</button>
        </div>
      )}
      {overlay ? (
        <Viewer overlay={overlay} readout={`value ${figure(valueAt(overlay.volume, cursor.value))}`} />
      ) : (
        <div class="viewer waiting" />
      )}
    </>
  );
}

function Pairings({ preview: { pairings, id_column, by_order } }: { preview: Previewed }): JSX.Element {
  const [sized, cut] = [pairings.some((row) => row.lesion_ml !== null), pairings.some((row) => row.threshold !== null)];
  const caption = `How subjects were paired${by_order || !id_column ? ", in order" : `, by the column "${id_column}"`}${pairings.length > LISTED ? ` (the first ${LISTED})` : ""}`;
  return (
    <div class="scroll" tabIndex={0} role="region" aria-label="Pairing">
      <Table
        caption={caption}
        columns={["Subject", "Image", "Score or group", sized && "Lesion (ml)", cut && "Lesioned above"]}
      >
        {pairings.slice(0, LISTED).map((row, index) => (
          <tr key={index}>
            <th scope="row">{row.id}</th>
            <td>{baseName(row.image)}</td>
            <td>{row.value}</td>
            {sized && <td>{figure(row.lesion_ml)}</td>}
            {cut && <td>{row.threshold === null ? "0 (binary)" : figure(row.threshold)}</td>}
          </tr>
        ))}
      </Table>
    </div>
  );
}

/** Opens, in place, the control that changes a reading. */
function Change({ reading }: { reading: Reading }): JSX.Element | null {
  const [isOpen, setOpen] = useState(false);
  const key = controlFor(reading.key ?? undefined);
  if (!key || (key === "categorical" && !analysis.value.test?.covariates?.length)) return null;
  if (isOpen) return <Control of={key} />;
  return (
    <button class="link" onClick={() => setOpen(true)}>
      Change
    </button>
  );
}

export function Preview({ preview }: { preview: Previewed }): JSX.Element {
  const [subject, setSubject] = useState<number>();
  const { kind, regions } = analysis.value.input;
  const unit = kind === "profiles" ? "positions" : regions ? "regions" : "voxels";
  const parts = [preview.people > 0 && plural(preview.people, "subject"), `${count(preview.tested)} ${unit} to test`];
  return (
    <div class="stack roomy">
      <div>
        <h2>Check before you run</h2>
        <small>{parts.filter(Boolean).join(" · ")}</small>
        {preview.coverage && <p>{preview.coverage}</p>}
      </div>
      <Warnings warnings={preview.warning_phrases} remedy={(warning) => <Declare warning={warning} />} />
      {kind !== "profiles" && <Images preview={preview} subject={subject} onSubject={setSubject} />}
      <Readings readings={preview.readings} change={(reading) => <Change reading={reading} />} />
      <Plots charts={preview.charts} />
      {kind !== "profiles" && kind !== "map" && <Pairings preview={preview} />}
    </div>
  );
}
