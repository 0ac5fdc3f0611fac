// What a result says at the crosshair.

import { useEffect, useState } from "preact/hooks";
import { call } from "../engine/client";
import type { Chart, CorrectionSummary, MapInfo, ModelSummary, Shown, Volume } from "../engine/types";
import { figure, pStatement } from "../format";
import { report } from "../state/problem";
import { useAsync } from "../useAsync";
import { valueAt } from "../viewer/geometry";
import { type Overlay, pValue } from "../viewer/overlays";
import { cursor } from "../viewer/view";
import { hasMap, mapOf } from "./maps";
import { symbolOf } from "./tables";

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

/** Beyond the limit up to which it is exact, a corrected p is only an upper bound, so the limit is given in its place. */
function correctedP(p: number, correction?: CorrectionSummary): string {
  const limit = correction?.details.find(({ key }) => key === "p_exact_up_to")?.value ?? 1;
  // Maps reach the page in single precision, so a p at the limit may seem to lie just above it.
  return p > limit * (1 + 1e-5) ? `p > ${String(limit).replace(/^0/, "")}` : pStatement(p, correction?.p_floor);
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
  const parts = [
    map && !paths.includes(map.path) && `value ${format(valueAt(overlay.volume, at))}`,
    `${symbolOf(shown.summary)} = ${figure(valueAt(stat, at))}`,
    pStatement(10 ** -valueAt(p, at)),
    adjusted && `corrected ${correctedP(10 ** -valueAt(adjusted, at), correction)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** A model's main value, and the corrected p of its cluster if it has one. */
export function useModelReadout(model: ModelSummary): string {
  const isOfPlaces = model.method === "places";
  const names = isOfPlaces ? ["inclusion"] : ["weights", "adjusted_p"];
  const load = (): Promise<Volume[]> => Promise.all(names.map((name) => mapOf(`${model.id}/${name}.nii.gz`)));
  const [value, minusLogP] = useAsync(load, [model.id])?.map((map) => valueAt(map, cursor.value)) ?? [];
  if (value === undefined) return "";
  if (Number.isNaN(value)) return "not analysed";
  const inCluster = minusLogP ? ` · its cluster's corrected ${pStatement(10 ** -minusLogP)}` : "";
  return isOfPlaces ? `inclusion ${value.toFixed(2)}` : `weight ${figure(value)}${inCluster}`;
}
