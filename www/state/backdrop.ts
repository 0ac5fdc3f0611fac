// What the viewer draws beneath a map, and the atlas that names places on it.

import { computed, effect, signal, type Signal } from "@preact/signals";
import templateUrl from "../assets/icbm2009c.nii.gz?url";
import { call, supplyAtlas } from "../engine/client";
import type { Input, Volume } from "../engine/types";
import { analysis, background, draft, entries, HARVARD_OXFORD, TRACTS } from "./form";
import { preview } from "./preview";
import { report } from "./problem";
import { resultOnShow } from "./result";

export const template = signal<Volume>();
export const ownBackground = signal<Volume>();
export const atlas = signal<Volume>();
export const atlasNames = signal<Map<number, string>>();

export async function loadTemplate(): Promise<void> {
  const bytes = await (await fetch(templateUrl)).arrayBuffer();
  template.value = await call((api) => api.decode(bytes));
}

function follow<Value>(
  target: Signal<Value | undefined>,
  path: () => string | undefined,
  read: (name: string) => Promise<Value>,
): void {
  const name = computed(path);
  effect(() => {
    // The user's files are read again when the list changes, as one may have been replaced.
    const wanted = name.value?.includes(HARVARD_OXFORD) || entries.value.length ? name.value : undefined;
    target.value = undefined;
    if (wanted) void read(wanted).then((value) => name.peek() === wanted && (target.value = value), report);
  });
}

const image = (name: string): Promise<Volume> => call((api) => api.image(name, draft.peek().input.orientation));

/** The core settles the default, so that is known only from a result or a preview. */
const atlasInForce = computed(() => {
  const { atlas: chosen, regions: tested } = draft.value.input;
  const regions = tested === TRACTS ? undefined : tested;
  if (chosen === "none") return regions;
  if (chosen && chosen !== HARVARD_OXFORD) return chosen;
  const settled = resultOnShow.value?.analysis.input.atlas ?? preview.value?.atlas;
  return settled === HARVARD_OXFORD ? settled : regions;
});

/** The first picture goes before it. */
async function afterPictures<Value>(read: () => Promise<Value>): Promise<Value> {
  await new Promise((resolve) => setTimeout(resolve, 300));
  if (atlasInForce.peek() === HARVARD_OXFORD) await call(supplyAtlas);
  return read();
}

follow(ownBackground, () => background.value, image);
follow(
  atlas,
  () => atlasInForce.value,
  (name) => afterPictures(() => image(name)),
);

/** The keys that decide the atlas's names, as text so that other edits do not disturb them. */
function naming(): string | undefined {
  const { kind, atlas_names, regions, region_names, orientation } = analysis.value.input;
  const hasNames = atlas_names ?? region_names ?? atlasInForce.value === HARVARD_OXFORD;
  const keys = { kind, atlas: atlasInForce.value, atlas_names, regions, region_names, orientation };
  return hasNames ? JSON.stringify(keys) : undefined;
}

// A list that does not fit is reported by the preview.
follow(atlasNames, naming, (input) =>
  afterPictures(() => call((api) => api.atlasNames(JSON.parse(input) as Input))).catch(() => new Map()),
);
