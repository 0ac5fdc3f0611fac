// Lessons on lesion studies. `tests/browser/course.test.mjs` checks what they say the reader will see.

import type { Recipe, ScoreShape } from "../../engine/types";
import {
  BH,
  type Control,
  corrections,
  FIVE_PERCENT_FALSE,
  FWER,
  type Lesson,
  NO_PLEDGE,
  type Panel,
  type Setting,
  type Step,
  upTo,
} from "../course";
import { Shuffling } from "../mechanisms/Shuffling";
import { Gains, Weights } from "../mechanisms/weights";
import { Inclusion, ScoreAndVolume } from "../mechanisms/tests";

const SHUFFLES = 199;
const PATIENTS: Control = { key: "patients", label: "Patients", values: [30, 40, 60, 90, 120, 160], start: 60 };
const effect = (start: number): Control => ({
  key: "effect",
  label: "Effect, in SDs of the noise",
  values: [0, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5],
  start,
});
const V: Control = { key: "v", label: "v", values: [1, 2, 5, 10, 20, 50, 100], start: 1 };

/** The noise is Gaussian, so the formula's p-values are right. */
function strokes(
  subjects: number,
  size: number,
  settings: Recipe["settings"],
  allows_for_volume = false,
): Omit<Recipe, "seed"> {
  return {
    data: { kind: "strokes", subjects, effect: size, allows_for_volume },
    settings: { permutations: SHUFFLES, test: { p_values: "parametric" }, ...settings },
  };
}

const plainly: Step["study"] = (setting) =>
  strokes(setting("patients"), setting("effect"), corrections("permutation_fwer"));

export const FIRST_MAP: Lesson = {
  name: "first-map",
  title: "Your first lesion map",
  prediction: {
    question: "With a sound correction and many more patients, what happens to the area that is found?",
    options: ["It shrinks to the cause", "It stays the same", "It grows beyond the cause"],
    right: 2,
    because:
      "Strokes that hit the cause hit its neighbours too, so those truly predict the score, and more patients show it.",
  },
  steps: [
    {
      title: "Three kinds of finding",
      text: [
        "Each synthetic patient has a stroke, and a naming score that falls with damage to one small place, the cause. At every voxel a t-test compares the scores of those lesioned there with those spared. Voxels that few patients have lost are not tested, and are drawn darker.",
        "A finding can be in the cause; or truly associated, as its damage comes with damage to the cause; or a false alarm. A correction limits only the last kind.",
      ],
      controls: [PATIENTS, effect(1)],
      study: plainly,
      panels: () => [FWER],
      tryThis:
        "Go from 30 patients to 160. The associated area grows to several times the cause, with hardly a false alarm.",
    },
    {
      title: "When no place matters",
      text: [
        "With no effect there is no cause and nothing is associated, so whatever is found is false. A new sample keeps the lesions and draws new scores.",
      ],
      controls: [PATIENTS, effect(0)],
      study: plainly,
      panels: () => [FWER],
      tryThis: "Repeat 200 times. About one sample in twenty has a false alarm, as promised.",
    },
  ],
  fails:
    "A lesion map shows association, not cause. No correction removes the associated area, because it is no error. The last lesson tries another way.",
};

const withV = (setting: Setting): Recipe["settings"] => ({
  corrections: [{ method: "permutation_fwer", v: setting("v") }],
});
const pledgeOfV = (setting: Setting): Panel => ({
  ...FWER,
  title: `Permutation FWER, v = ${setting("v")}`,
  pledge: { kind: "fewer", than: setting("v") },
});

export const FALSE_VOXELS: Lesson = {
  name: "false-voxels",
  title: "Shuffling, and how many false voxels you accept",
  prediction: {
    question: "From each shuffle we note the 50th strongest voxel, not the strongest. What does the threshold do?",
    options: ["It falls", "It stays", "It rises"],
    right: 0,
    because:
      "The 50th strongest is weaker than the strongest. So more is found, and the promise becomes fewer than 50 false voxels in 95% of studies.",
  },
  steps: [
    {
      title: "Building the threshold",
      text: [
        "If damage had nothing to do with the score, any patient could as well have had any other's score. So deal the scores out at random, make the whole map again, and note its strongest voxel. Many such shuffles, or permutations, show what chance alone can do on these very lesions. The threshold is the value that only 5% of them pass.",
        "Mirman and colleagues note the v-th strongest voxel instead. Then only 5% of chance maps have v or more voxels past the threshold. With v = 1 this is the usual control of the family-wise error rate, FWER: the chance of any false alarm.",
      ],
      controls: [{ key: "shuffles", label: "Shuffles", values: upTo(SHUFFLES), start: 0, plays: true }, V],
      study: (setting) => strokes(90, 0.4, withV(setting)),
      panels: (setting) => [pledgeOfV(setting)],
      mechanism: { layers: ["stat"], View: Shuffling },
      tryThis:
        "Press Play, and watch the histogram build up. Then raise v to 50: the histogram and the threshold move left.",
    },
    {
      title: "What v buys",
      text: [
        "Nobody interprets a single voxel, so a few false ones may be a fair price for a lower threshold. Choose v before you look, and do not interpret a finding that is not much larger than v.",
      ],
      controls: [{ ...V, start: 50 }, effect(0.4)],
      study: (setting) =>
        strokes(90, setting("effect"), {
          corrections: [{ id: "one", method: "permutation_fwer" }, ...(withV(setting).corrections ?? [])],
        }),
      panels: (setting) => [{ ...FWER, id: "one", title: "The usual, v = 1" }, pledgeOfV(setting)],
      tryThis:
        "With v = 50 more is found, both in the cause and round it. Set the effect to 0 and repeat 200 times: about 5% of samples have 50 or more false alarms.",
    },
  ],
  fails:
    "v limits false alarms, not the associated area, which grows with it. And shuffling assumes that patients are interchangeable, which the next lesson breaks.",
  source:
    "Mirman, Landrigan, Kokolis, Verillo, Ferrara and Pustina (2018), Corrections for multiple comparisons in voxel-based lesion-symptom mapping. Neuropsychologia, 115, 112–123.",
};

const SHAPES: ScoreShape[] = ["normal", "skewed", "ceiling"];
const offOn = (key: string, label: string): Control => ({ key, label, values: [0, 1], names: ["no", "yes"], start: 0 });

export const VOLUME: Lesson = {
  name: "volume",
  title: "Lesion volume and skewed scores",
  prediction: {
    question: "The score depends only on how large the lesion is, not on where. What does a corrected map show?",
    options: ["Nothing", "A large area"],
    right: 1,
    because:
      "Most voxels are lost more often in large strokes, so they are truly associated with the score, though no place matters.",
  },
  steps: [
    {
      title: "Size passes for place",
      text: [
        "Larger strokes do more harm wherever they are. A covariate is a quantity that the test allows for: with lesion volume as one, a voxel is found only if its damage matters beyond the size of the lesion.",
      ],
      controls: [offOn("covariate", "Volume as a covariate")],
      study: (setting) => ({
        data: { kind: "volume", subjects: 120, shape: "normal", allows_for_volume: setting("covariate") === 1 },
        settings: { permutations: SHUFFLES, test: { p_values: "parametric" }, ...corrections("permutation_fwer") },
      }),
      panels: () => [FWER],
      mechanism: { layers: [], View: ScoreAndVolume },
      tryThis: "Make volume a covariate. The area goes, in all but an unlucky sample.",
    },
    {
      title: "Scores as clinics have them",
      text: [
        "The covariate removes a straight line. But many patients with small lesions score full marks, a ceiling, and the others vary widely. Then patients are not interchangeable, and the usual formula for p is wrong too.",
        "Voxsift's defaults guard against both. They shuffle only among lesions of like size, and take p-values from the shuffles, not the formula.",
      ],
      controls: [
        {
          key: "shape",
          label: "The score",
          values: [0, 1, 2],
          names: ["bell-shaped", "skewed", "at ceiling"],
          start: 2,
        },
        offOn("guards", "Voxsift's guards"),
      ],
      study: (setting) => ({
        data: { kind: "volume", subjects: 120, shape: SHAPES[setting("shape")] ?? "normal", allows_for_volume: true },
        settings: {
          permutations: SHUFFLES,
          test: setting("guards") ? {} : { blocks: "none", p_values: "parametric" },
          ...corrections("permutation_fwer", "bh"),
        },
      }),
      panels: () => [FWER, BH],
      mechanism: { layers: [], View: ScoreAndVolume },
      tryThis:
        "Repeat 200 times: at ceiling, permutation FWER raises a false alarm far more often than 5%. Turn on the guards and repeat, and it is near 5% again.",
    },
  ],
  fails:
    "With under 100 patients the guards leave a score at ceiling a little too liberal, and Voxsift warns of it. Allowing for volume also costs power when the cause is mostly lost in large strokes.",
  source:
    "Winkler, Ridgway, Webster, Smith and Nichols (2014), Permutation inference for the general linear model. NeuroImage, 92, 381–397.",
};

const WABH: Panel = { id: "wabh", title: "WABH", pledge: FIVE_PERCENT_FALSE };
const everyVoxel: Step["study"] = (setting) =>
  strokes(setting("patients"), setting("effect"), {
    input: { min_subjects: 1 },
    ...corrections("bh", "ten_percent_rule", "wabh"),
  });

export const POWER: Lesson = {
  name: "power",
  title: "Voxels with no power",
  prediction: {
    question:
      "At one voxel a single patient is lesioned, and at another a third of them. Which should get the more lenient threshold?",
    options: ["The first", "Both the same", "The second"],
    right: 2,
    because:
      "One patient can hardly show an effect, however real, so leniency there is wasted, and can be given to others.",
  },
  steps: [
    {
      title: "Weights",
      text: [
        "Power is the chance of finding an effect that is there. It depends on how many patients are lesioned at a voxel, which is known before any score is looked at. At the rim of the damaged area there is little, yet those voxels add to the number of tests, and so lower BH's line for all.",
        "Weighted adaptive BH, WABH, divides each p by a weight before it runs BH. A weight of 2 halves a p; a weight of 0.1 makes it ten times larger. The weights average 1, so the map as a whole is treated no more leniently, and they follow each voxel's power, not its own p. WABH also estimates the share of voxels with no effect, and raises the line to match: that is the adaptive part.",
      ],
      controls: [PATIENTS, effect(0.4)],
      study: everyVoxel,
      panels: () => [WABH],
      mechanism: { layers: ["overlap", "standard_error", "wabh/weights", "wabh/inconclusive"], View: Weights },
      tryThis:
        "Change the number of patients. The weight rises with power: it stays near 0 where one patient is lesioned, and passes 1 only where many are. Under 0.1, a voxel is marked inconclusive: in effect it was not tested.",
    },
    {
      title: "What weights gain",
      text: [
        "The old remedy is to test only voxels that a tenth of the patients have lost. That is a weight too, of all or nothing. Blue shows where each method is more lenient than BH. The gain from either is modest. This effect is weak, so some samples show the whole cause by every method and others nothing at all: only averages can tell the methods apart.",
        "All three stay far under 5% false here. Most voxels near the cause are truly associated, and the others tend to point the wrong way.",
      ],
      controls: [PATIENTS, effect(0.4)],
      study: everyVoxel,
      panels: () => [BH, { id: "ten_percent_rule", title: "The 10% rule", pledge: FIVE_PERCENT_FALSE }, WABH],
      mechanism: { layers: ["overlap", "wabh/weights", "wabh/inconclusive"], View: Gains },
      tryThis:
        "Repeat 200 times. On average WABH finds more of the cause than BH, and keeps its promise. At an effect of 1.5 all three find the whole cause, and weights gain nothing.",
    },
  ],
  fails:
    "A real cause in a rarely lesioned place gets harder to find. And the paper's variants that learn from the p-values where effects are likely raise too many false alarms, so Voxsift labels them exploratory.",
  source:
    "Zheng and colleagues (2023), False discovery rate control for lesion symptom mapping with heterogeneous data via weighted p-values. arXiv:2308.08364.",
};

const PLACES: Panel = { id: "places", title: "Place model", pledge: NO_PLEDGE };
const withPlaces: Step["study"] = (setting) =>
  strokes(
    setting("patients"),
    setting("effect"),
    { permutations: 99, models: [{ method: "places" }], ...corrections("permutation_fwer") },
    true,
  );

export const CAUSE: Lesson = {
  name: "cause",
  title: "Finding the cause",
  prediction: {
    question:
      "Once we know how much of the cause each patient has lost, does damage next to it say more about the score?",
    options: ["Yes", "No"],
    right: 1,
    because: "The neighbours predict only because they stand in for the cause. Made to compete with it, they lose.",
  },
  steps: [
    {
      title: "Places compete",
      text: [
        "A voxelwise test asks of each voxel alone whether it predicts the score. The place model asks which of thousands of spheres predicts it best, and shares out its belief among them. A voxel's inclusion is the belief in all the spheres that hold it, and voxels above a half are reported.",
      ],
      controls: [{ ...PATIENTS, start: 120 }, effect(1.5)],
      study: withPlaces,
      panels: () => [FWER, PLACES],
      mechanism: { layers: ["places/inclusion"], View: Inclusion },
      tryThis:
        "Draw some new samples. The place model reports far less of the associated area than the voxelwise map does.",
    },
    {
      title: "A test comes first",
      text: [
        "Some sphere always fits best, even to noise. So the model first asks, by shuffling, whether its best sphere beats chance, and reports nothing unless it does.",
      ],
      controls: [PATIENTS, effect(0)],
      study: withPlaces,
      panels: () => [FWER, PLACES],
      tryThis:
        "Repeat 200 times with no effect. The place model reports something in no more than about one sample in twenty.",
    },
  ],
  fails:
    "This cause is a sphere, which flatters a model made of spheres. Without a tractogram a tract comes back as a ball, and scattered causes as one misplaced. The method is Voxsift's own, and exploratory.",
  source:
    "It builds on Wang, Sarkar, Carbonetto and Stephens (2020), Journal of the Royal Statistical Society B, 82, 1273–1300.",
};
