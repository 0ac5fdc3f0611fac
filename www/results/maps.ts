// A result's maps, fetched from the engine when they are first wanted, and the overlays made of them.

import { call } from "../engine/client";
import type { CorrectionSummary, Shown, Volume } from "../engine/types";
import { count } from "../format";
import { resultNumber } from "../state/result";
import { type Overlay, plain, significant, withSymbol } from "../viewer/overlays";
import { atLeast, nameOf, symbolOf } from "./tables";

const KEPT = 8;
const fetched = new Map<string, Promise<Volume>>();

export const forgetMaps = (): void => fetched.clear();

resultNumber.subscribe(forgetMaps);

export function mapOf(path: string): Promise<Volume> {
  const volume = fetched.get(path) ?? call((api) => api.map(path));
  fetched.delete(path);
  fetched.set(path, volume);
  [...fetched.keys()].slice(0, -KEPT).forEach((oldest) => fetched.delete(oldest));
  return volume;
}

export const hasMap = ({ display }: Shown, path: string): boolean => display.maps.some((map) => map.path === path);

export async function significantOverlay(shown: Shown, correction: CorrectionSummary): Promise<Overlay> {
  const inconclusive = `${correction.id}/inconclusive.nii.gz`;
  const [stat, flags, untested] = await Promise.all([
    mapOf("stat.nii.gz"),
    mapOf(`${correction.id}/significant.nii.gz`),
    hasMap(shown, inconclusive) ? mapOf(inconclusive) : undefined,
  ]);
  const title = `${shown.summary.statistic}, where significant by ${nameOf(correction, shown.summary)} at ${correction.level}`;
  return withSymbol(significant(stat, flags, untested, title), symbolOf(shown.summary));
}

export async function overlapOverlay(): Promise<Overlay> {
  const title = "Lesion overlap: the number of patients with damage in each tested voxel";
  return withSymbol(plain(await mapOf("overlap.nii.gz"), "count", title), "Patients");
}

/** The clusters of a true-discovery bound at any share, which its map holds for all shares at once. */
export async function shareOverlay(shown: Shown, id: string, share: number): Promise<Overlay> {
  const [stat, best] = await Promise.all([mapOf("stat.nii.gz"), mapOf(`${id}/share.nii.gz`)]);
  const least = Math.fround(share);
  const values = best.values.map((own) => (Number.isNaN(own) ? NaN : Number(own >= least)));
  const voxels = count(values.reduce((sum, flag) => sum + (flag || 0), 0));
  const title = `${shown.summary.statistic}, in clusters that are ${atLeast(share)} real (${voxels} voxels)`;
  return significant(stat, { ...best, values }, undefined, title);
}
