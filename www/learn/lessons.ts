// The tutorials' words and controls. Their data are made in src/simulate/lessons.rs.

export interface Control {
  label: string;
  values: number[];
  start: number;
}

export interface LessonText {
  name: string;
  title: string;
  introduction: string;
  controls: [Control, Control];
  experiment: string;
  moral: string;
}

const NOISE: Control = {
  label: "Noise in the score",
  values: [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5],
  start: 0.75,
};
const SUBJECTS = [20, 30, 40, 60, 80, 120, 160, 240];

export const LESSONS: LessonText[] = [
  {
    name: "why",
    title: "Why correct at all",
    introduction:
      "This slice has about 5,000 voxels, and each is a test. Two patches hold a real effect; the rest is noise. At p < 0.05, one noise voxel in twenty passes.",
    controls: [
      { label: "Strength of the effect (z)", values: [0, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6], start: 3 },
      { label: "Level", values: [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2], start: 0.05 },
    ],
    experiment:
      "Set the effect to 0. The uncorrected map still shows hundreds of voxels, and some of them form convincing blobs.",
    moral:
      "Bonferroni guards against even one false voxel, and misses much. BH lets a small share of its findings be false, and finds far more.",
  },
  {
    name: "first-map",
    title: "Your first lesion map",
    introduction:
      "Each synthetic patient has a stroke and a naming score that falls with damage to one small region. At every voxel we compare those lesioned there with those spared, allowing for age and lesion size.",
    controls: [{ label: "Patients", values: SUBJECTS, start: 60 }, NOISE],
    experiment: "Add patients. The region is found more surely, but the result also grows beyond it.",
    moral:
      "A stroke that hits the region usually hits its neighbours too, so they truly predict the score without causing it. No correction removes that: a lesion map shows association.",
  },
  {
    name: "false-voxels",
    title: "How many false voxels can you accept?",
    introduction:
      "Standard permutation FWER makes even one false voxel unlikely, though nobody interprets one voxel. Mirman et al. (2018) let you choose v: the chance of v or more false voxels stays at 5%.",
    controls: [
      { label: "v", values: [1, 2, 5, 10, 20, 50, 100, 200], start: 1 },
      { ...NOISE, start: 4 },
    ],
    experiment: "Raise v and watch the region fill in. Then lower the noise, and see how far the cluster spills over.",
    moral:
      "A cluster test says only that there is an effect somewhere in the cluster. To locate an effect, use a voxelwise threshold with a v that you can justify.",
  },
  {
    name: "power",
    title: "Voxels with no power",
    introduction:
      "At the rim of the territory only a few patients are lesioned, so nothing could be shown there, yet those voxels make the correction stricter for all. WABH moves weight to where there is power.",
    controls: [
      { label: "Patients", values: SUBJECTS, start: 60 },
      { ...NOISE, start: 4 },
    ],
    experiment:
      "Change the number of patients, and compare WABH's inconclusive rim with the one that the 10% rule cuts off.",
    moral:
      "Not significant can mean tested and quiet, or never really tested. Report the inconclusive voxels, so that readers can tell which. The red rim is the spill-over of the second lesson, which no weighting removes.",
  },
  {
    name: "neighbours",
    title: "Borrowing from neighbours",
    introduction:
      "Fifteen patients differ from fifteen controls in two broad patches. A weak voxel is more believable among other weak voxels. LAWS and NAPA weight it by its surroundings; cluster FDR tests whole blocks, then trims them.",
    controls: [
      { label: "Group difference (SD)", values: [0, 0.4, 0.6, 0.8, 1, 1.2, 1.5, 2], start: 1 },
      { label: "Bandwidth (mm)", values: [2, 3, 4, 6, 8, 12, 20, 40], start: 6 },
    ],
    experiment:
      "Make the bandwidth far larger than the patches. The gain over BH fades, as every voxel then has the same neighbours.",
    moral:
      "These methods gain power when effects are broad. LAWS and NAPA run here in our guarded variants; as published they often find something in pure noise.",
  },
  {
    name: "rounded",
    title: "Rounded p-values",
    introduction:
      "Some programs store p in 8 or 16 bits, so every small p becomes exactly 0. An unmodelled bias may also shift all statistics. Binned empirical Bayes fits the null from the histogram instead of assuming it.",
    controls: [
      { label: "Bits of storage", values: [6, 7, 8, 9, 10, 12, 16], start: 10 },
      { label: "Shift of the null (z)", values: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7], start: 0 },
    ],
    experiment:
      "Shift the null: BH's false share climbs far past 5%. Then take bits away, until even p = 0 is too coarse to trust.",
    moral:
      "If you can, keep p-values as floats. If you cannot, use a method that knows that they were rounded, and look at its fit.",
  },
];
