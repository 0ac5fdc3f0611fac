// The viewer over a result: one correction, two compared, or any map.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { CorrectionSummary, MapInfo, Shown } from "../engine/types";
import { useAsync } from "../useAsync";
import { INCONCLUSIVE } from "../viewer/colours";
import { AXIAL } from "../viewer/geometry";
import { LegendBar } from "../viewer/LegendBar";
import { agreement, type Overlay, plain } from "../viewer/overlays";
import { sceneOf } from "../viewer/scene";
import { Slice } from "../viewer/Slice";
import { cursor } from "../viewer/view";
import { type Options, Select, Slider } from "../widgets/fields";
import { CorrectionChoice, correctionOf, madeCorrections } from "./chosen";
import { mapOf, shareOverlay, significantOverlay } from "./maps";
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
    <div class="viewer triptych">
      {overlays.map((overlay) => (
        <div key={overlay.legend.title}>
          <Slice scene={sceneOf(overlay)} plane={AXIAL} slice={cursor.value[2]} />
          <LegendBar legend={overlay.legend} />
        </div>
      ))}
    </div>
  );
}

/** The test's maps, and those of the correction that the other overlays do not show already. */
function mapsOf({ summary, display }: Shown, correction?: CorrectionSummary): MapInfo[] {
  const isOffered = (path: string): boolean =>
    path.includes("/")
      ? path.startsWith(`${correction?.id}/`)
      : path !== "overlap.nii.gz" || summary.kind === "lesions";
  return display.maps.filter(({ path }) => isOffered(path) && !/planted_|\/(significant|thresholded)\.nii/.test(path));
}

async function compared(shown: Shown, first: CorrectionSummary, second: CorrectionSummary): Promise<Overlay> {
  const flags = await Promise.all([mapOf(`${first.id}/significant.nii.gz`), mapOf(`${second.id}/significant.nii.gz`)]);
  const names: [string, string] = [nameOf(first, shown.summary), nameOf(second, shown.summary)];
  return agreement(...flags, names, "Significant voxels of two methods");
}

/** The overlay that the user has chosen, the map that it draws if it is a plain one, and the controls that choose it. */
export function useChosenOverlay(shown: Shown): { overlay?: Overlay; map?: MapInfo; controls: JSX.Element } {
  // The path of a map, or the id of a correction to compare with.
  const [choice, setChoice] = useState<string>();
  const [movedShare, setShare] = useState<number>();
  const { correction } = correctionOf(shown);
  const testedShare = shown.analysis.corrections?.find(({ id }) => id === correction?.id)?.share;
  const share = typeof testedShare === "number" ? (movedShare ?? testedShare) : undefined;
  const maps = mapsOf(shown, correction);
  const others = madeCorrections(shown).filter((each) => each !== correction);
  const other = others.find(({ id }) => id === choice);
  const map = maps.find(({ path }) => path === choice) ?? (correction ? undefined : maps[0]);
  const load = (): Promise<Overlay> | undefined => {
    if (map || !correction) return map && mapOverlay(map);
    if (other) return compared(shown, correction, other);
    return share === undefined ? significantOverlay(shown, correction) : shareOverlay(shown, correction.id, share);
  };
  const overlay = useAsync(load, [map?.path, correction?.id, other?.id, share]);
  const options: Options<string> = [
    ...others.map((each) => [each.id, `Compared with ${nameOf(each, shown.summary)}`] as const),
    ...maps.map(({ path, title }) => [path, title] as const),
  ];
  const controls = (
    <>
      <CorrectionChoice shown={shown} />
      <Select
        label="Overlay"
        value={map?.path ?? other?.id}
        none={correction && `Significant ${shown.summary.unit}`}
        options={options}
        onChange={setChoice}
      />
      {share !== undefined && !map && !other && (
        <Slider
          label="Share that is real"
          value={share}
          min={0.05}
          max={1}
          step={0.01}
          shown={atLeast(share) + (share === testedShare ? "" : `; the tables keep ${atLeast(Number(testedShare))}`)}
          onChange={setShare}
        />
      )}
    </>
  );
  return { overlay, map, controls };
}
