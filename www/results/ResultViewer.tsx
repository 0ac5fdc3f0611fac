// The viewer over a result: one correction, two compared, or any map.

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Chart, CorrectionSummary, MapInfo, Shown } from "../engine/types";
import { Select } from "../form/fields";
import { figure } from "../format";
import { report } from "../state/problem";
import { useAsync } from "../useAsync";
import { AXIAL, valueAt } from "../viewer/geometry";
import { agreement, type Overlay, plain, pValue } from "../viewer/overlays";
import { sceneOf } from "../viewer/scene";
import { Slice } from "../viewer/Slice";
import { cursor, palette } from "../viewer/view";
import { LegendBar, Viewer } from "../viewer/Viewer";
import { hasMap, mapOf, significantOverlay } from "./maps";
import { nameOf } from "./tables";

const mapOverlay = async ({ path, look, title }: MapInfo): Promise<Overlay> =>
  plain(await mapOf(path), look, title, palette.value);

/** The subjects behind the crosshair, once it has come to rest. */
export function useBehind({ live }: Shown): Chart | undefined {
  const [chart, setChart] = useState<Chart>();
  const at = cursor.value;
  useEffect(() => {
    const timer = setTimeout(
      () => live && void call((api) => api.behind(at)).then((found) => setChart(found ?? undefined), report),
      120,
    );
    return () => clearTimeout(timer);
  }, [at, live]);
  return chart;
}

/** Figure 4 of Zheng et al. (2023), at the crosshair's slice. */
export function WeightMaps({ shown, correction }: { shown: Shown; correction: CorrectionSummary }): JSX.Element | null {
  const maps = ["inconclusive", "weights", "significant"].flatMap((name) =>
    shown.display.maps.filter(({ path }) => path === `${correction.id}/${name}.nii.gz`),
  );
  const overlays = useAsync(
    () => (maps.length === 3 ? Promise.all(maps.map(mapOverlay)) : undefined),
    [correction.id, palette.value],
  );
  if (!overlays) return null;
  return (
    <div class="viewer panes">
      {overlays.map((overlay) => (
        <div key={overlay.legend.title}>
          <Slice scene={sceneOf(overlay)} plane={AXIAL} slice={cursor.value[2]} />
          <LegendBar legend={overlay.legend} />
        </div>
      ))}
    </div>
  );
}

export function ResultViewer({
  shown,
  correction,
  onChoose,
}: {
  shown: Shown;
  correction?: CorrectionSummary;
  onChoose: (id?: string) => void;
}): JSX.Element {
  const [path, setPath] = useState<string>();
  const [otherId, setOtherId] = useState<string>();
  const { summary, display } = shown;
  const made = summary.corrections.filter(({ error }) => !error);
  const maps = display.maps.filter(({ path }) =>
    path.includes("/")
      ? path.startsWith(`${correction?.id}/`)
      : path !== "overlap.nii.gz" || summary.kind === "lesions",
  );
  const other = made.find(({ id }) => id === otherId && id !== correction?.id);
  const map = other ? undefined : (maps.find((known) => known.path === path) ?? (correction ? undefined : maps[0]));

  const compare = async (pair: [CorrectionSummary, CorrectionSummary]): Promise<Overlay> =>
    agreement(await mapOf(`${pair[0].id}/significant.nii.gz`), await mapOf(`${pair[1].id}/significant.nii.gz`), [
      nameOf(pair[0], summary),
      nameOf(pair[1], summary),
    ]);
  const overlay = useAsync(
    () =>
      map
        ? mapOverlay(map)
        : correction && (other ? compare([correction, other]) : significantOverlay(shown, correction, palette.value)),
    [map?.path, correction?.id, other?.id, palette.value],
  );
  const adjustedPath = `${correction?.id}/adjusted_p.nii.gz`;
  const [stat, p, adjusted] =
    useAsync(
      () => Promise.all(["stat.nii.gz", "p.nii.gz", adjustedPath].filter((name) => hasMap(shown, name)).map(mapOf)),
      [adjustedPath],
    ) ?? [];

  const at = cursor.value;
  const readout = (): string => {
    if (!overlay || !stat || !p) return "";
    if (Number.isNaN(valueAt(stat, at))) return "not tested";
    const own =
      map &&
      !["stat.nii.gz", "p.nii.gz", adjustedPath].includes(map.path) &&
      `value ${(map.look === "p_value" ? pValue : figure)(valueAt(overlay.volume, at))}`;
    return [
      own,
      `${summary.statistic.charAt(0)} = ${figure(valueAt(stat, at))}`,
      `p = ${pValue(valueAt(p, at))}`,
      adjusted && `adjusted p = ${pValue(valueAt(adjusted, at))}`,
    ]
      .filter(Boolean)
      .join(" · ");
  };
  const options = (some: CorrectionSummary[]): [string, string][] =>
    some.map((each) => [each.id, nameOf(each, summary)]);
  return (
    <>
      <div class="toolbar">
        {correction && <Select label="Correction" value={correction.id} options={options(made)} onChange={onChoose} />}
        <Select
          label="Overlay"
          value={map?.path}
          none={correction && `Significant ${summary.unit}`}
          options={maps.map((known) => [known.path, known.title])}
          onChange={(chosen) => [setPath(chosen), setOtherId(undefined)]}
        />
        {made.length > 1 && (
          <Select
            label="Compare with"
            value={other?.id}
            none="Nothing"
            options={options(made.filter((each) => each.id !== correction?.id))}
            onChange={setOtherId}
          />
        )}
      </div>
      {overlay ? <Viewer overlay={overlay} readout={readout()} /> : <div class="viewer waiting" />}
    </>
  );
}
