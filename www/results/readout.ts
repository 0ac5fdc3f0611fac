// What a result says at the crosshair.

import { useEffect, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Chart, CorrectionSummary, MapInfo, Shown, Volume } from "../engine/types";
import { figure, pStatement } from "../format";
import { report } from "../state/problem";
import { useAsync } from "../useAsync";
import { valueAt } from "../viewer/geometry";
import { type Overlay, pValue } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { hasMap, mapOf } from "./maps";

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

/** The statistic and the p-values; and the value of `map`, which `overlay` draws, if it is none of those. */
export function useReadout(shown: Shown, correction?: CorrectionSummary, map?: MapInfo, overlay?: Overlay): string {
  const paths = ["stat.nii.gz", "p.nii.gz", `${correction?.id}/adjusted_p.nii.gz`];
  const load = (): Promise<Volume[]> => Promise.all(paths.filter((path) => hasMap(shown, path)).map(mapOf));
  const [stat, p, adjusted] = useAsync(load, [correction?.id]) ?? [];
  const at = cursor.value;
  if (!overlay || !stat || !p) return "";
  if (Number.isNaN(valueAt(stat, at))) return "not tested";
  const format = map?.look === "p_value" ? pValue : figure;
  // Results of the first release have no symbol of their own; it began their description.
  const symbol = shown.summary.symbol ?? shown.summary.statistic.charAt(0);
  const parts = [
    map && !paths.includes(map.path) && `value ${format(valueAt(overlay.volume, at))}`,
    `${symbol} = ${figure(valueAt(stat, at))}`,
    pStatement(10 ** -valueAt(p, at)),
    adjusted && `corrected ${pStatement(10 ** -valueAt(adjusted, at), correction?.p_floor)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}
