// The added files that the analysis does not read.

import { computed } from "@preact/signals";
import { analysis, background, entries, namesOf, savedModel } from "./form";
import { preview } from "./preview";
import { resultOnShow } from "./result";

/** Until the core has read the study, only the files that are neither images nor tables are known to be unused. */
export const unusedFiles = computed<string[]>(() => {
  const read = preview.value?.files ?? resultOnShow.value?.files;
  if (!read?.length || savedModel.value) return namesOf("unused");
  const ofCorrections = (analysis.value.corrections ?? []).flatMap((correction) => Object.values(correction));
  const used = new Set<unknown>([...read, ...ofCorrections, background.value, ...namesOf("analysis", "refused")]);
  return entries.value.map(({ name }) => name).filter((name) => !used.has(name));
});
