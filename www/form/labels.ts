// The core's messages name keys of the analysis file. Someone who uses the form knows its labels.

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

/** Values, as they follow "to". */
const OPTIONS: Record<string, string> = {
  pooled: "Pooled from the permutations",
  lesion_volume: "By lesion volume",
  volume_and_log: "Volume and its logarithm as covariates",
  saturating: "Steadily, or until half is lost",
};

const reworded =
  (words: Record<string, string>) =>
  (whole: string, key: string): string =>
    Object.hasOwn(words, key) ? `“${words[key]}”` : whole;

export const inFormWords = (line: string): string =>
  line
    .replace(/(?<=" to )"(\w+)"/g, reworded(OPTIONS))
    .replace(/(?<![Cc]olumn |tracts |columns "subject", |^)"(?:input\.|test\.)?(\w+)"/g, reworded(LABELS));
