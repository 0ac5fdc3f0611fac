// The Data tab: the sheet of subjects beside their images, their plots, and how the files were read.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Preview, Reading } from "../engine/types";
import { Control, controlFor } from "../form/controls";
import { count, plural } from "../format";
import { Plots } from "../plot/Plot";
import { SubjectSheet } from "../sheet/SubjectSheet";
import { useSheet } from "../sheet/useSheet";
import { adding } from "../state/files";
import { analysis, missing, TRACTS } from "../state/form";
import { preview } from "../state/preview";
import { problems } from "../state/problem";
import { chosenSubject } from "../state/tabs";
import type { Options } from "../widgets/fields";
import { Tabs } from "../widgets/Tabs";
import { DataViewer } from "./DataViewer";
import { Declare } from "./Declare";
import { Readings, READINGS_TITLE } from "./Readings";
import { Warnings } from "./tables";

type Part = "subjects" | "plots" | "readings";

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

function Overview({ shown }: { shown: Preview }): JSX.Element {
  const { kind, regions } = analysis.value.input;
  const unit = kind === "profiles" ? "positions" : regions === TRACTS ? "tracts" : regions ? "regions" : "voxels";
  const parts = [
    shown.people > 0 && plural(shown.people, "subject"),
    `${count(shown.tested)} ${unit} to test`,
    shown.dropped.length > 0 && `${count(shown.dropped.length)} left out`,
    shown.by_order && kind !== "profiles" && "paired in order",
  ];
  return (
    <>
      <div>
        <h2 class="headline">Check before you run</h2>
        <p class="figures">{parts.filter(Boolean).join(" · ")}</p>
        {shown.coverage && <small>{shown.coverage}</small>}
      </div>
      {shown.warning_phrases.length > 0 && (
        <div class="warnings" tabIndex={0}>
          <Warnings open warnings={shown.warning_phrases} remedy={(warning) => <Declare warning={warning} />} />
        </div>
      )}
    </>
  );
}

function Waiting(): JSX.Element | null {
  if (problems.value.length) return null;
  return <h2 class="headline quiet">{(!adding.value && missing.value) || "Reading your files…"}</h2>;
}

export function DataTab(): JSX.Element {
  const [chosenPart, setPart] = useState<Part>("subjects");
  const sheet = useSheet();
  const shown = preview.value;
  const { kind } = analysis.value.input;
  const hasRows = kind !== "map" && sheet.rows.length > 0;
  const hasPictures = kind !== "profiles" && !missing.value && (shown !== undefined || problems.value.length === 0);
  const parts: Options<Part> = [
    ["subjects", kind === "map" ? "The map" : "Subjects"],
    ["plots", "Plots"],
    ["readings", READINGS_TITLE],
  ];
  const part = shown ? chosenPart : "subjects";
  const showSubject = (id: string): void => {
    chosenSubject.value = id;
    setPart("subjects");
  };
  const isEmpty = (known: Part): boolean =>
    ({ subjects: false, plots: !shown?.charts.length, readings: !shown })[known];
  return (
    <>
      {shown ? <Overview shown={shown} /> : <Waiting />}
      {(hasRows || shown) && (
        <Tabs isMinor label="Data" value={part} options={parts} onChange={setPart} isDisabled={isEmpty} />
      )}
      {part === "subjects" && (
        <div class="split data">
          {hasRows && <SubjectSheet sheet={sheet} />}
          {hasPictures && <DataViewer preview={shown} rows={hasRows ? sheet.rows : []} />}
        </div>
      )}
      {shown && part === "plots" && <Plots charts={shown.charts} onSubject={showSubject} />}
      {shown && part === "readings" && (
        <Readings readings={shown.readings} change={(reading) => <Change reading={reading} />} />
      )}
    </>
  );
}
