// Lessons on smooth effects and stored maps. `tests/browser/course.test.mjs` checks what they say the reader will see.

import {
  BH,
  type Control,
  corrections,
  FIVE_PERCENT_FALSE,
  FWER,
  type Lesson,
  NO_PLEDGE,
  type Panel,
  type Step,
  upTo,
} from "../course";
import { RisingThreshold, SignalShare, TFCE_HEIGHTS, Trimming } from "../mechanisms/spatial";
import { Mixture } from "../mechanisms/tests";

const BANDWIDTH: Control = { key: "bandwidth", label: "Bandwidth (mm)", values: [3, 4, 6, 8, 12, 20, 60], start: 6 };
const DIFFERENCE: Control = {
  key: "effect",
  label: "Group difference (SD)",
  values: [0, 0.6, 0.8, 1, 1.2, 1.5],
  start: 1,
};
const LAWS: Panel = { id: "laws", title: "LAWS", pledge: FIVE_PERCENT_FALSE };

export const NEIGHBOURS: Lesson = {
  name: "neighbours",
  title: "Borrowing from neighbours",
  prediction: {
    question:
      "Two voxels both have p = 0.01. One lies among small p-values, the other among large ones. Which is likelier to be real?",
    options: ["The first", "They are alike", "The second"],
    right: 0,
    because: "Effects come in patches, so a voxel's neighbours are evidence about it.",
  },
  steps: [
    {
      title: "A neighbourhood's share of signal",
      text: [
        "Where there is only noise, half of the p-values lie above 0.5. Where fewer do, the rest must have an effect. LAWS counts this round every voxel, within a distance set by the bandwidth, and gives a large weight where the share with an effect is large. The weights then work as WABH's do.",
      ],
      controls: [
        {
          key: "place",
          label: "The ring, from back to front (mm)",
          values: upTo(110, 10).map((mm) => mm - 80),
          start: -40,
          plays: true,
        },
        BANDWIDTH,
      ],
      study: (setting) => ({
        data: { kind: "map", effect: 2.2, radius_mm: 22, sigma: 0 },
        settings: { corrections: [{ method: "bh" }, { method: "laws", bandwidth_mm: setting("bandwidth") }] },
      }),
      panels: () => [BH, LAWS],
      mechanism: { layers: ["p", "laws/prior", "laws/weights"], View: SignalShare },
      tryThis:
        "Move the ring forward, out of the patch, and the weight falls. Widen the bandwidth to 60 mm, and less is found: every voxel then has much the same neighbours.",
    },
    {
      title: "NAPA",
      text: [
        "Here 15 patients differ from 15 controls. NAPA adds a second clue, the voxel's overall level in both groups together, which is independent of their difference under noise. Neighbours count for more when their level is like the voxel's own.",
      ],
      controls: [DIFFERENCE],
      study: (setting) => ({
        data: { kind: "groups", effect: setting("effect"), radius_mm: 22 },
        settings: {
          corrections: [{ method: "bh" }, ...["laws", "napa"].map((method) => ({ method, bandwidth_mm: 6 }))],
        },
      }),
      panels: () => [BH, LAWS, { ...LAWS, id: "napa", title: "NAPA" }],
      tryThis: "Draw some new samples. Both find much more than BH. On these data NAPA adds little to LAWS.",
    },
  ],
  fails:
    "Smooth noise comes in patches too. As published, both methods take it for signal, and often find something in pure noise. Voxsift runs guarded variants, which leave a voxel's closest neighbours out of its weight.",
  source:
    "Cai, Sun and Xia (2022), LAWS. Journal of the American Statistical Association, 117, 1370–1383. Ma, Xia and Li (2022), NAPA: neighborhood-assisted and posterior-adjusted two-sample inference. arXiv preprint.",
};

const inBlocks: Step["study"] = (setting) => ({
  data: { kind: "map", effect: setting("effect"), radius_mm: 22, sigma: 0 },
  settings: { corrections: [{ method: "bh" }, { method: "cluster_fdr", partition: 6, noise_fwhm_mm: 0 }] },
});
const Z: Control = { key: "effect", label: "Effect (z)", values: [0, 1, 1.5, 2, 2.5, 3, 4], start: 2.5 };
const TRIMMED: Panel = { id: "cluster_fdr", title: "Blocks, trimmed", pledge: FIVE_PERCENT_FALSE };

export const BLOCKS: Lesson = {
  name: "blocks",
  title: "Test a cluster, then trim it",
  prediction: {
    question: "A block of 36 voxels passes its test. What do we know of those voxels?",
    options: ["All have an effect", "Some have an effect"],
    right: 1,
    because: "A block that only touches the patch can pass, with most of its voxels outside.",
  },
  steps: [
    {
      title: "Two stages",
      text: [
        "Averaging a block of voxels cancels noise, and leaves far fewer tests. Benjamini and Heller first run BH on blocks that were fixed before looking. Then they trim: within the blocks that passed they test each voxel again, by a p-value that allows for its block having been picked.",
      ],
      controls: [
        {
          key: "stage",
          label: "Stage",
          values: [0, 1, 2, 3],
          names: ["voxels", "averaged", "tested", "trimmed"],
          start: 0,
          plays: true,
        },
        Z,
      ],
      study: inBlocks,
      panels: () => [BH, TRIMMED],
      mechanism: { layers: ["stat", "cluster_fdr/partition", "cluster_fdr/untrimmed"], View: Trimming },
      tryThis:
        "Go through the stages. The blocks that pass hold hundreds of voxels with no effect, and trimming removes most of them.",
    },
    {
      title: "When it gains",
      text: [
        "The method gains when the effect is broad and of middling strength. A very weak effect is seen in the blocks, but cannot be pinned to voxels; a strong one needs no help.",
      ],
      controls: [Z],
      study: inBlocks,
      panels: () => [BH, TRIMMED],
      tryThis: "At 2.5 it finds more than BH. At 1 both find almost nothing, and at 4 both find nearly everything.",
    },
  ],
  fails:
    "The blocks must not come from the map under test: clusters cut from noise would pass. The method also needs the noise's smoothness, which is given here but must usually be estimated.",
  source:
    "Benjamini and Heller (2007), False discovery rates for spatial signals. Journal of the American Statistical Association, 102, 1272–1281.",
};

const enhanced = (effect: number): ReturnType<Step["study"]> => ({
  data: { kind: "groups", effect, radius_mm: 22 },
  settings: {
    permutations: 99,
    corrections: [{ method: "permutation_fwer" }, { method: "tfce" }, { method: "cluster_size", forming_p: 0.05 }],
  },
});
const TFCE: Panel = { id: "tfce", title: "TFCE", pledge: NO_PLEDGE };

export const CLUSTERS: Lesson = {
  name: "clusters",
  title: "Clusters, and how much of one is real",
  prediction: {
    question:
      "The strongest voxel of the noise may be nearly as high as the strongest of the patch. What tells them apart?",
    options: ["Nothing", "How many neighbours rise with it"],
    right: 1,
    because: "A real effect lifts a whole patch, so its cluster stays large as the threshold rises.",
  },
  steps: [
    {
      title: "A rising threshold",
      text: [
        "A cluster is a set of touching voxels above a threshold. But which threshold? Threshold-free cluster enhancement, TFCE, uses them all. It raises the threshold from 0, and at each height credits a voxel with the square root of its cluster's size times the height squared. The total is then tested by shuffling.",
      ],
      controls: [
        { key: "height", label: "Threshold (t)", values: TFCE_HEIGHTS, start: 1, plays: true },
        {
          key: "voxel",
          label: "The strongest voxel",
          values: [0, 1],
          names: ["of the patches", "of the noise"],
          start: 0,
        },
      ],
      study: () => enhanced(1),
      panels: () => [TFCE],
      mechanism: {
        layers: ["stat", "tfce/enhanced"],
        View: RisingThreshold,
      },
      tryThis: "Press Play. Then follow the strongest voxel of the noise, which gathers far less.",
    },
    {
      title: "What a cluster's p says",
      text: [
        "Cluster tests find broad, weak effects that voxelwise FWER misses. But their promise is only that a significant cluster holds an effect somewhere. Its edge can be noise.",
      ],
      controls: [DIFFERENCE],
      study: (setting) => enhanced(setting("effect")),
      panels: () => [FWER, { id: "cluster_size", title: "Cluster size", pledge: NO_PLEDGE }, TFCE],
      tryThis:
        "Draw some new samples. Both cluster methods find far more than voxelwise FWER, and the clusters by size take in voxels with no effect.",
    },
    {
      title: "At least this much is real",
      text: [
        "A true-discovery bound says more: with 95% confidence, at least a stated share of a cluster has an effect. It holds for all sets of voxels at once, so you may choose the cluster, or the share, after looking.",
      ],
      controls: [
        { key: "share", label: "Share that must be real", values: [0.5, 0.6, 0.7, 0.8, 0.9, 0.95], start: 0.7 },
      ],
      study: (setting) => ({
        data: { kind: "map", effect: 4.5, radius_mm: 22, sigma: 0.7 },
        settings: { corrections: [{ method: "discovery_bound", share: setting("share") }] },
      }),
      panels: (setting) => [
        {
          id: "discovery_bound",
          title: `At least ${Math.round(100 * setting("share"))}% real`,
          pledge: { kind: "real share", share: setting("share") },
        },
      ],
      tryThis:
        "Go from 0.5 to 0.95, and the clusters shrink. Repeat 200 times: they are hardly ever less real than was said.",
    },
  ],
  fails:
    "A bound does not say which voxels are the real ones, and for a weak effect it is often 0. In a lesion map, real means associated.",
  source:
    "Smith and Nichols (2009), NeuroImage, 44, 83–98. Rosenblatt and colleagues (2018), All-resolutions inference for brain imaging. NeuroImage, 181, 786–796.",
};

const stored = (bits: number, shift: number): ReturnType<Step["study"]> => ({
  data: { kind: "rounded", effect: 3.5, bits, shift },
  settings: corrections("bh", "binned_eb"),
});
const WITH_MIXTURE: Pick<Step, "panels" | "mechanism"> = {
  panels: () => [BH, { id: "binned_eb", title: "Binned empirical Bayes", pledge: FIVE_PERCENT_FALSE }],
  mechanism: { layers: ["p"], View: Mixture },
};

export const ROUNDED: Lesson = {
  name: "rounded",
  title: "Rounded p-values, and a shifted null",
  prediction: {
    question: "A bias adds 0.5 to every z in a map. What share of BH's findings is then false?",
    options: ["Still about 5%", "Well over 5%"],
    right: 1,
    because: "BH assumes that noise is centred on 0. Shifted noise has too many small p-values.",
  },
  steps: [
    {
      title: "Fit the noise",
      text: [
        "Empirical Bayes does not assume where the noise lies. It fits two bell curves to the histogram of z, the null for noise and another for signal, and keeps the voxels where the null's curve is a small enough share of the total.",
      ],
      controls: [{ key: "shift", label: "Bias (z)", values: upTo(0.7, 0.1), start: 0.5 }],
      study: (setting) => stored(10, setting("shift")),
      ...WITH_MIXTURE,
      tryThis:
        "Move the bias. The fitted null follows it, and the false share stays near 5%. With no bias BH is fine, and the fit gains little.",
    },
    {
      title: "Fit the bins",
      text: [
        "Some programs store p in 8 or 16 bits. Then every small p becomes exactly 0, whose z is infinite, and an ordinary fit breaks. Nguyen and colleagues fit the counts in the histogram's bins instead, which rounding hardly changes.",
      ],
      controls: [{ key: "bits", label: "Bits of storage", values: [8, 9, 10, 12, 16], start: 16 }],
      study: (setting) => stored(setting("bits"), 0.5),
      ...WITH_MIXTURE,
      tryThis:
        "Take bits away. More and more p-values are stored as 0, yet at 10 bits the fit still holds the false share near 5%.",
    },
  ],
  fails:
    "With very few bits most of the signal lies in the last bin, and the fit may find nothing. On lesion maps it raises too many false alarms. If you can, keep p-values as floats.",
  source:
    "Nguyen, Yee, McLachlan and Lerch (2019), False discovery rate control for grouped or discretely supported p-values with application to a neuroimaging study. SORT.",
};
