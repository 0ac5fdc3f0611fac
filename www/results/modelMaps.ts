// The overlays of a multivariate model.

import type { ModelSummary, Summary } from "../engine/types";
import { agreement, outlined, type Overlay, positive, significant, withSymbol } from "../viewer/overlays";
import { mapOf } from "./maps";
import { nameOf } from "./tables";

/** A diffuse fit gives nearly every voxel a trace of inclusion. */
const LEAST_INCLUSION = 0.05;

const ownMap = (model: ModelSummary, name: string): ReturnType<typeof mapOf> => mapOf(`${model.id}/${name}.nii.gz`);

/** The model's main picture. */
export async function modelOverlay(model: ModelSummary): Promise<Overlay> {
  if (model.method !== "places") {
    const [weights, flags] = await Promise.all([ownMap(model, "weights"), ownMap(model, "significant")]);
    const title = `Weights of ${model.title}, in its significant clusters`;
    return withSymbol(significant(weights, flags, undefined, title), "Weight");
  }
  const [inclusion, centres] = await Promise.all([ownMap(model, "inclusion"), ownMap(model, "centres")]);
  const overlay = positive(inclusion, "Inclusion (not a calibrated probability)", LEAST_INCLUSION);
  const hasOnlyTracts = model.places?.length && model.places.every(({ explanation }) => explanation === "connection");
  if (hasOnlyTracts) return withSymbol(overlay, "Inclusion");
  return outlined(withSymbol(overlay, "Inclusion"), centres, "edge of the set for the centre");
}

export async function agreementOf(first: ModelSummary, second: ModelSummary, summary: Summary): Promise<Overlay> {
  const regions = await Promise.all([ownMap(first, "significant"), ownMap(second, "significant")]);
  return agreement(...regions, [nameOf(first, summary), nameOf(second, summary)], "The regions of two models");
}
