// The two studies that put the corrections to the test on the user's own data.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Chart, Point, Shown } from "../engine/types";
import { named, NumberField, PlaceField, Select, whole } from "../widgets/fields";
import { count } from "../format";
import { Help } from "../manual/Help";
import { Plots } from "../plot/Plot";
import { atlas } from "../state/backdrop";
import { activity } from "../state/activity";
import { checkErrors, plantEffect } from "../state/run";
import { valueAt } from "../viewer/geometry";
import { cursor } from "../viewer/view";
import { PlantedMap } from "./PlantedMap";
import { methodsOf, nameOf, Recoveries } from "./tables";

export function ErrorCheck({ shown: { live, summary } }: { shown: Shown }): JSX.Element | null {
  const [shuffles, setShuffles] = useState(1000);
  const checked = methodsOf(summary).filter((correction) => correction.error_check);
  const needed = Math.max(0, ...checked.map((correction) => correction.error_check?.more_shuffles ?? 0));
  if (!live && checked.length === 0) return null;
  return (
    <section class="stack" aria-labelledby="error-check">
      <h2 id="error-check">Do these corrections hold their level on your data?</h2>
      <small>
        The error check shuffles the subjects, so that there is no effect anywhere, reruns everything, and counts how
        often each correction still finds something. It tests that case only.{" "}
        <Help about="the error check" at="choosing/the-error-check" /> Where lesion volume is controlled for, it
        shuffles among lesions of like size.
      </small>
      {checked.length > 0 && (
        <ul>
          {checked.map((correction) => (
            <li key={correction.id}>
              <b>{nameOf(correction, summary)}</b> raised {correction.error_check?.sentence}.
            </li>
          ))}
        </ul>
      )}
      {live && (
        <div class="toolbar">
          <NumberField
            label="Shuffles"
            value={shuffles}
            onChange={(value) => setShuffles(Math.max(1, Math.round(value ?? 1000)))}
          />
          <button disabled={Boolean(activity.value)} onClick={() => void checkErrors(shuffles)}>
            {checked.length ? "Add more shuffles" : "Check false alarms"}
          </button>
          {needed > 0 && !activity.value && (
            <button onClick={() => void checkErrors(needed)}>Settle it with {count(needed)} more shuffles</button>
          )}
        </div>
      )}
    </section>
  );
}

function bySampleSize({ summary }: Shown, measure: "found" | "overlap", title: string): Chart {
  const series = methodsOf(summary).map(({ id, title }) => ({
    mark: "line" as const,
    label: title,
    points: summary.planted.flatMap((row): [number, number][] =>
      row.id === id && row[measure] ? [[row.subjects, row[measure][0]]] : [],
    ),
  }));
  return {
    title,
    x_label: "subjects",
    y_label: measure === "found" ? "share of runs" : "Dice",
    log_axes: false,
    series,
  };
}

/** Whether there is a planted effect to run or to show. */
export function canPlant({ summary, analysis: { test }, live }: Shown): boolean {
  const isOneScore = test?.kind !== "f_test" && !test?.interaction_with;
  return summary.kind === "lesions" && isOneScore && (live || summary.planted.length > 0);
}

export function PlantedEffect({ shown }: { shown: Shown }): JSX.Element {
  const [shape, setShape] = useState<"sphere" | "region">();
  const [centre, setCentre] = useState<Point>();
  const [radius, setRadius] = useState<number | undefined>(10);
  const [noise, setNoise] = useState<number | undefined>(1);
  const [replicates, setReplicates] = useState<number | undefined>(20);
  const [chosenTract, setTract] = useState<string>();
  const tracts = shown.display.tracts ?? [];
  const tract = tracts.find((name) => name === chosenTract);
  const done = shown.summary.planted.length > 0;
  const at = centre ?? cursor.value;
  const label =
    (shown.analysis.input.atlas ?? "none") !== "none" && atlas.value ? Math.round(valueAt(atlas.value, at)) : 0;
  const where = tract ? { tract } : shape === "region" && label ? { label } : { centre_mm: at, radius_mm: radius };
  return (
    <section class="stack roomy" aria-labelledby="planted">
      <h2 id="planted">Would these methods find an effect, and in the right place?</h2>
      <small>
        Scores are simulated from the damage at a place that you choose, which is at first the crosshair, on your own
        lesions. Spill-over is the share of significant voxels outside it.
      </small>
      {shown.live && (
        <div class="toolbar">
          {tracts.length > 0 && (
            <Select label="Cause" value={tract} none="A place" options={named(tracts)} onChange={setTract} />
          )}
          {!tract && <PlaceField label="Place (mm)" value={at} onChange={setCentre} />}
          {!tract && label > 0 && (
            <Select
              label="Shape"
              value={shape ?? "sphere"}
              onChange={setShape}
              options={[
                ["sphere", "Sphere"],
                ["region", "The atlas region there"],
              ]}
            />
          )}
          {"radius_mm" in where && <NumberField label="Radius (mm)" value={radius} onChange={setRadius} />}
          <NumberField label="Noise (SD of the damage)" value={noise} onChange={setNoise} />
          <NumberField label="Runs" value={replicates} onChange={(runs) => setReplicates(whole(runs) || undefined)} />
          <button disabled={Boolean(activity.value)} onClick={() => void plantEffect({ ...where, noise, replicates })}>
            Simulate
          </button>
        </div>
      )}
      <Recoveries shown={shown} />
      {done && <PlantedMap shown={shown} />}
      {done && (
        <Plots
          charts={[
            bySampleSize(shown, "found", "How often the region is found"),
            bySampleSize(shown, "overlap", "Overlap with the region"),
          ]}
        />
      )}
    </section>
  );
}
