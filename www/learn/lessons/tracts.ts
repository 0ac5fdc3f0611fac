// The lesson on disconnection. `tests/browser/course.test.mjs` checks what it says the reader will see.

import { type Control, corrections, FWER, type Lesson, NO_PLEDGE, type Panel, type Step } from "../course";
import { Inclusion } from "../mechanisms/tests";

const PLACES: Panel = { id: "places", title: "Place model", pledge: NO_PLEDGE };
const EFFECT: Control = { key: "effect", label: "Effect, in SDs of the noise", values: [0, 0.5, 1, 1.5], start: 1.5 };
const tractogram = (start: number): Control => ({
  key: "tractogram",
  label: "The model has the tracts",
  values: [0, 1],
  names: ["no", "yes"],
  start,
});

const study =
  (is_connection: boolean): Step["study"] =>
  (setting) => ({
    data: {
      kind: "tracts",
      subjects: 120,
      effect: setting("effect"),
      is_connection,
      has_tractogram: setting("tractogram") === 1,
    },
    settings: { permutations: 99, models: [{ method: "places" }], ...corrections("permutation_fwer") },
  });

export const CONNECTION: Lesson = {
  name: "connection",
  title: "A connection or a place",
  prediction: {
    question: "Two patients have the same tract cut, one at its front and one at its back. Must their lesions overlap?",
    options: ["Yes", "No"],
    right: 1,
    because:
      "A tract is disconnected wherever it is cut. At each voxel, the other patient counts as spared although just as impaired.",
  },
  steps: [
    {
      title: "A cut tract",
      text: [
        "Here the score depends on disconnection: the proportion of one tract's streamlines that pass through the lesion. No single voxel and no sphere measures that.",
        "Given a tractogram, the place model lets each tract's disconnection compete with the spheres.",
      ],
      controls: [tractogram(0), EFFECT],
      study: study(true),
      panels: () => [FWER, PLACES],
      mechanism: { layers: ["places/inclusion"], View: Inclusion },
      tryThis: "Give the model the tracts. It then finds more of the cause than it does with spheres alone.",
    },
    {
      title: "A place that a tract crosses",
      text: [
        "Now the cause is a sphere. Lesions that reach it also cut the tracts nearby, so a test of each tract would be likely to flag one. The model names a tract only if that fits the scores better than any sphere does.",
      ],
      controls: [tractogram(1), EFFECT],
      study: study(false),
      panels: () => [FWER, PLACES],
      mechanism: { layers: ["places/inclusion"], View: Inclusion },
      tryThis: "Take the tracts away, and give them back. The model finds much the same place either way.",
    },
  ],
  fails:
    "The true tract is among the candidates here, which flatters the model. An atlas is not the patient's anatomy, and networks of several tracts have not been tested. The method is Voxsift's own, and exploratory.",
};
