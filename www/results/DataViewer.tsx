// The viewer of the Data tab: all the subjects together, or the one who is chosen in the sheet.

import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Kind, Look, Preview, Volume } from "../engine/types";
import type { SubjectRow } from "../sheet/rows";
import { analysis } from "../state/form";
import { chosenSubject } from "../state/tabs";
import { useAsync } from "../useAsync";
import { placeOfLargest, valueAt } from "../viewer/geometry";
import { type Overlay, plain } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { named, Select } from "../widgets/fields";
import { Crosshair, valueOf } from "./Crosshair";
import { Viewer } from "./Viewer";

/** What is shown until a subject is chosen. */
const OVERVIEWS: Record<Kind, [Look, string]> = {
  lesions: ["count", "Lesion overlap: subjects lesioned"],
  images: ["flag", "Voxels to test"],
  map: ["signed", "The map's values"],
  profiles: ["amount", ""],
};

/** The image of a subject who has been left out is read afresh, as it is in its file. */
async function imageOfLeftOut(name: string): Promise<Volume> {
  const { kind, orientation } = analysis.peek().input;
  const volume = await call((api) => api.image(name, orientation));
  return kind === "lesions" ? { ...volume, values: volume.values.map((value) => (value > 0 ? 1 : NaN)) } : volume;
}

async function pictureOf(preview: Preview, row?: SubjectRow): Promise<Overlay> {
  const { kind, images } = analysis.peek().input;
  const place = preview.pairings.findIndex((pairing) => pairing.row === row?.pairing?.row);
  const file = images?.find((name) => name === row?.pairing?.image);
  const look = kind === "lesions" ? "flag" : "amount";
  if (place >= 0) return plain(await call((api) => api.previewPicture(place)), look, `${row?.id}`);
  if (file) return plain(await imageOfLeftOut(file), look, `${row?.id}, left out: ${row?.reason}`);
  const [overviewLook, title] = OVERVIEWS[kind];
  const volume = await call((api) => (kind === "images" ? api.previewMask() : api.previewPicture()));
  return plain(volume, overviewLook, row ? `${title}. ${row.id} is left out: ${row.reason}` : title);
}

/** Stands for the lesions in the choice of what is shown. No tract has a line break in its name. */
const LESIONS = "\nlesions";

async function pictureOfTracts(tract?: string): Promise<Overlay> {
  return plain(await call((api) => api.previewTracts(tract)), "count", `Streamlines of ${tract ?? "all tracts"}`);
}

export function DataViewer({ preview, rows }: { preview?: Preview; rows: SubjectRow[] }): JSX.Element {
  const row = chosenSubject.value === undefined ? undefined : rows.find(({ id }) => id === chosenSubject.value);
  const tracts = preview?.tracts ?? [];
  const [choice, setChoice] = useState<string>();
  const tract = tracts.find((name) => name === choice);
  const showsTracts = tracts.length > 0 && !row && choice !== LESIONS;
  const load = async (current: Preview): Promise<Overlay> => {
    const overlay = await (showsTracts ? pictureOfTracts(tract) : pictureOf(current, row));
    const here = valueAt(overlay.volume, cursor.peek());
    const staysPut = (analysis.peek().input.kind === "images" || row !== undefined) && Math.abs(here) > 0;
    if (!staysPut) cursor.value = placeOfLargest(overlay.volume);
    return overlay;
  };
  // The last picture stays while the preview is made anew.
  const shown = useRef<Overlay>(undefined);
  shown.current = useAsync(() => preview && load(preview), [preview, row?.id, choice]) ?? shown.current;
  const ids = preview?.pairings.map(({ id }) => id) ?? [];
  const step = (by: number): void => {
    const place = ids.indexOf(chosenSubject.value ?? "");
    chosenSubject.value = ids.at(place < 0 ? Math.min(by, 0) : (place + by) % ids.length);
  };
  return (
    <div class="stack pictures">
      <Viewer isNarrow overlay={shown.current}>
        {tracts.length > 0 && !row && (
          <Select
            label="Show"
            value={showsTracts ? tract : LESIONS}
            none="All tracts"
            options={[[LESIONS, "Lesion overlap"], ...named(tracts)]}
            onChange={setChoice}
          />
        )}
        {rows.length > 0 && (
          <div class="row">
            <button aria-label="Previous subject" onClick={() => step(-1)}>
              ‹
            </button>
            <button aria-label="Next subject" onClick={() => step(1)}>
              ›
            </button>
            {row && <button onClick={() => (chosenSubject.value = undefined)}>Everyone</button>}
          </div>
        )}
      </Viewer>
      <Crosshair readout={valueOf(shown.current)} />
    </div>
  );
}
