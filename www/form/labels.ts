// The core's messages name keys of the analysis file. Someone who uses the form knows its labels.

import { type Message, phrasesOf } from "../engine/message";
import type { Phrase } from "../engine/types";

export const LABELS = {
  df: "Degrees of freedom",
  pair: "Column that names each pair",
  seed_mm: "Seed (mm)",
  skip_unmatched: "Skip unmatched images and rows",
  pair_by_order: "Pair by order",
  id_column: "Column of identifiers",
  min_subjects: "Minimum overlap",
  lesion_volume: "Lesion volume",
  atlas: "Atlas for naming places",
  gate: "Report nothing unless a test finds an effect somewhere",
  lesion_threshold: "Lesion threshold",
  lesion_labels: "Labels that are lesion",
  missing: "Codes for missing values",
  exclude: "Subjects to leave out",
  where: "Conditions for inclusion",
  tail: "Direction",
  mask_threshold: "Test only where the mean exceeds",
  keep_zeros: "Keep zeros",
  region_names: "List of the regions' names",
  atlas_names: "Its list of names",
  resample: "Resample",
  decimal: "Decimal mark",
  blocks: "Shuffle in blocks",
  block_shuffle: "What is shuffled",
  p_values: "Uncorrected p-values",
  reference: "Group or condition that is subtracted",
  interaction_with: "Does the association differ by",
  sheet: "Sheet",
  scores_sheet: "Sheet of scores",
  tract: "Tract",
  tracts: "Use the tractogram",
  measure: "Measure",
  volume: "Volume",
  scale: "Its scale",
  positions: "Columns of positions",
  firth: "Firth's correction",
  link: "The deficit grows with damage to a place",
  gamma: "Kernel γ",
  forming_p: "Cluster-forming p",
  noise_fwhm_mm: "Noise FWHM in mm",
  bandwidth_mm: "Bandwidth in mm",
  spline_df: "Spline degrees of freedom",
  standard_error: "Map of standard errors",
  auxiliary: "Map of the auxiliary statistic",
} satisfies Record<string, string>;

/** The options that messages recommend. */
const OPTIONS: Record<string, string> = {
  listed: "In the order of their folders, or as listed",
  greater: "Positive",
  pooled: "Pooled from the permutations",
  lesion_volume: "By lesion volume",
  volume_and_log: "Covariates: volume and its log",
  saturating: "Steadily, or until half is lost",
};

const quoted = (words: Record<string, string>, key: string): string =>
  Object.hasOwn(words, key) ? `“${words[key]}”` : `"${key}"`;

function reworded({ text, setting, value }: Phrase): string {
  if (!setting || !Object.hasOwn(LABELS, setting)) return text;
  return value ? `${quoted(LABELS, setting)} to ${quoted(OPTIONS, value)}` : quoted(LABELS, setting);
}

export const inFormWords = (message: Message): string => phrasesOf(message).map(reworded).join("");
