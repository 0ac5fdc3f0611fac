// The viewer over a result: one correction, two compared, or any map.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { CorrectionSummary, MapInfo, Shown } from "../engine/types";
import { Select, Slider } from "../widgets/fields";
import { useAsync } from "../useAsync";
import { INCONCLUSIVE } from "../viewer/colours";
import { AXIAL } from "../viewer/geometry";
import { agreement, type Overlay, plain } from "../viewer/overlays";
import { sceneOf } from "../viewer/scene";
import { Slice } from "../viewer/Slice";
import { cursor } from "../viewer/view";
import { LegendBar } from "../viewer/LegendBar";
import { Viewer } from "./Viewer";
import { mapOf, shareOverlay, significantOverlay } from "./maps";
import { useReadout } from "./readout";
import { atLeast, nameOf } from "./tables";

const mapOverlay = async ({ path, look, title }: MapInfo): Promise<Overlay> =>
  plain(await mapOf(path), look, title, path.endsWith("/inconclusive.nii.gz") ? INCONCLUSIVE : undefined);

/** Figure 4 of Zheng et al. (2023), at the crosshair's slice. */
export function WeightMaps({ shown, correction }: { shown: Shown; correction: CorrectionSummary }): JSX.Element | null {
  const maps = ["inconclusive", "weights"].flatMap((name) =>
    shown.display.maps.filter(({ path }) => path === `${correction.id}/${name}.nii.gz`),
  );
  const overlays = useAsync(
    () =>
      maps.length === 2 ? Promise.all([...maps.map(mapOverlay), significantOverlay(shown, correction)]) : undefined,
    [correction.id],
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
  const [movedShare, setShare] = useState<number>();
  const { summary, display } = shown;
  const ownShare = shown.analysis.corrections?.find(({ id }) => id === correction?.id)?.share;
  const share = typeof ownShare === "number" ? (movedShare ?? ownShare) : undefined;
  const made = summary.corrections.filter(({ error }) => !error);
  const maps = display.maps
    .filter(({ path }) => !/planted_|\/(significant|thresholded)\.nii/.test(path))
    .filter(({ path }) =>
      path.includes("/")
        ? path.startsWith(`${correction?.id}/`)
        : path !== "overlap.nii.gz" || summary.kind === "lesions",
    );
  const other = made.find(({ id }) => id === otherId && id !== correction?.id);
  const map = other ? undefined : (maps.find((known) => known.path === path) ?? (correction ? undefined : maps[0]));

  const compare = async (pair: [CorrectionSummary, CorrectionSummary]): Promise<Overlay> =>
    agreement(
      await mapOf(`${pair[0].id}/significant.nii.gz`),
      await mapOf(`${pair[1].id}/significant.nii.gz`),
      [nameOf(pair[0], summary), nameOf(pair[1], summary)],
      "Significant voxels of two methods",
    );
  const found = (own: CorrectionSummary): Promise<Overlay> =>
    share === undefined ? significantOverlay(shown, own) : shareOverlay(shown, own.id, share);
  const overlay = useAsync(
    () => (map ? mapOverlay(map) : correction && (other ? compare([correction, other]) : found(correction))),
    [map?.path, correction?.id, other?.id, share],
  );
  const readout = useReadout(shown, correction, map, overlay);
  const options = (some: CorrectionSummary[]): [string, string][] =>
    some.map((each) => [each.id, nameOf(each, summary)]);
  return (
    <>
      <div class="toolbar">
        {correction && (
          <Select
            label="Correction"
            help="choosing/by-question"
            value={correction.id}
            options={options(made)}
            onChange={onChoose}
          />
        )}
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
        {share !== undefined && !map && !other && (
          <Slider
            label="Share that is real"
            value={share}
            min={0.05}
            max={1}
            step={0.01}
            shown={atLeast(share) + (share === ownShare ? "" : `; the tables keep ${atLeast(Number(ownShare))}`)}
            onChange={setShare}
          />
        )}
      </div>
      {overlay ? <Viewer overlay={overlay} readout={readout} /> : <div class="viewer waiting" />}
    </>
  );
}
