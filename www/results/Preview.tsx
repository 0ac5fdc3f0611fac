// Before a run: how the subjects were paired, and their images.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Look, Preview as Previewed, Volume } from "../engine/types";
import { named, Select } from "../form/fields";
import { baseName, count, figure, plural } from "../format";
import { Plots } from "../plot/Plot";
import { analysis } from "../state/form";
import { useAsync } from "../useAsync";
import { placeOf, valueAt } from "../viewer/geometry";
import { plain } from "../viewer/overlays";
import { cursor, palette } from "../viewer/view";
import { Viewer } from "../viewer/Viewer";
import { Table, Warnings } from "./tables";

const LISTED = 500;

/** The middle one of the voxels that hold the largest value. */
function brightest({ values }: Volume): number {
  let [largest, places] = [-Infinity, [0]];
  values.forEach((value, index) => {
    if (value > largest) [largest, places] = [value, [index]];
    else if (value === largest) places.push(index);
  });
  return places[places.length >> 1] ?? 0;
}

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
  const [names, shown] = [preview.pairings.map(({ image }) => image), kind === "images" ? (subject ?? 0) : subject];
  const [look, title]: [Look, string] =
    shown !== undefined
      ? [kind === "lesions" ? "flag" : "amount", names[shown] ?? ""]
      : kind === "map"
        ? ["signed", "The map's values"]
        : ["count", "Lesion overlap: subjects lesioned"];
  const overlay = useAsync(async () => {
    const volume = await call((api) => api.previewPicture(shown));
    if (kind !== "images" || !(valueAt(volume, cursor.value) !== 0 && Number.isFinite(valueAt(volume, cursor.value))))
      cursor.value = placeOf(volume, brightest(volume));
    return plain(volume, look, title, palette.value);
  }, [preview, shown, palette.value]);
  const step = (by: number): void => onSubject(((shown ?? (by > 0 ? -1 : 0)) + by + names.length) % names.length);
  return (
    <>
      {names.length > 0 && (
        <div class="toolbar">
          <Select
            label="Show"
            value={shown === undefined ? undefined : names[shown]}
            none={kind === "lesions" ? "The overlap of all lesions" : undefined}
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

function Pairings({ preview: { pairings, id_column } }: { preview: Previewed }): JSX.Element {
  const [sized, cut] = [pairings.some((row) => row.lesion_ml !== null), pairings.some((row) => row.threshold !== null)];
  const caption = `How subjects were paired${id_column ? `, by the column "${id_column}"` : ", in order"}${pairings.length > LISTED ? ` (the first ${LISTED})` : ""}`;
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

export function Preview({ preview }: { preview: Previewed }): JSX.Element {
  const [subject, setSubject] = useState<number>();
  const { kind, regions } = analysis.value.input;
  const unit = kind === "profiles" ? "positions" : regions ? "regions" : "voxels";
  const parts = [
    preview.pairings.length > 0 && plural(preview.pairings.length, "subject"),
    preview.tested !== null && `${count(preview.tested)} ${unit} to test`,
  ];
  return (
    <div class="stack roomy">
      <div>
        <h2>Check before you run</h2>
        <small>{parts.filter(Boolean).join(" · ")}</small>
      </div>
      <Warnings warnings={preview.warnings} />
      {kind !== "profiles" && <Images preview={preview} subject={subject} onSubject={setSubject} />}
      <Plots charts={preview.charts} />
      {kind !== "profiles" && kind !== "map" && <Pairings preview={preview} />}
    </div>
  );
}
