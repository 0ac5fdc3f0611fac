//! What `summary.json` and `display.json` hold. Saved results must open for ever, so fields are only ever added, each
//! with a default.

use crate::chart::Chart;
use crate::correction::{Detail, Guarantee, Rung};
use crate::multivariate::{ModelKind, Place};
use crate::notes::Reading;
use crate::simulate::Recovery;
use crate::study::{Coverage, Dropped, Kind, RegionShare, Tail};
use crate::voxelwise::Look;
use serde::{Deserialize, Serialize};

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Summary {
    pub format: u32,
    pub version: String,
    pub seed: u64,
    pub kind: Kind,
    /// What is tested and counted: voxels, positions or regions.
    pub unit: String,
    pub subjects: usize,
    pub voxels_tested: usize,
    /// Only a lesion study has it.
    pub coverage: Option<Coverage>,
    pub patterns: Option<usize>,
    /// What `stat` is, in words.
    pub statistic: String,
    /// Its symbol, such as `t`.
    pub symbol: Option<String>,
    pub tail: Tail,
    pub strongest: Strongest,
    pub noise_fwhm_mm: Option<f64>,
    /// L, when every p is a multiple of 1/L.
    pub levels: Option<u32>,
    pub permutations: Option<usize>,
    pub enumerated: Option<bool>,
    /// The p-value of the permutation test for any effect, where a correction is gated.
    pub any_effect_p: Option<f64>,
    pub dropped: Vec<Dropped>,
    #[serde(default)]
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
    /// This many of the warnings, from the first, concern the input files and so may name subjects.
    pub input_warnings: usize,
    pub corrections: Vec<CorrectionSummary>,
    #[serde(default)]
    pub models: Vec<ModelSummary>,
    pub ladder: Vec<Rung>,
    pub planted: Vec<Recovery>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Strongest {
    pub stat: f64,
    pub p: f64,
    pub mm: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Holds,
    TooLiberal,
    Undecided,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct FalseAlarms {
    pub shuffles: usize,
    pub interval: (f64, f64),
    pub verdict: Verdict,
    /// How many more would probably decide it.
    pub more_shuffles: Option<usize>,
    pub sentence: String,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct CorrectionSummary {
    pub id: String,
    pub method: String,
    pub title: String,
    pub level: f64,
    pub guarantee: Guarantee,
    /// What the guarantee rests on.
    pub basis: String,
    /// What the level means, for a reader who asks.
    pub meaning: Option<String>,
    /// What was found and where, and what that does not show.
    pub answer: Option<String>,
    /// Why there is no result, in which case `significant` is absent.
    pub error: Option<String>,
    pub significant: Option<usize>,
    /// If it is gated, the p-value of the test for any effect.
    pub any_effect_p: Option<f64>,
    /// If its gate is closed, the number that would have been significant without it.
    pub withheld: Option<usize>,
    /// A true-discovery bound guarantees this many true sites among all that were tested.
    pub true_at_least: Option<usize>,
    pub threshold: Option<f64>,
    pub threshold_scale: Option<String>,
    /// The threshold as a reader would write it, such as `t < -4.7`.
    pub rule: Option<String>,
    /// The same as a journal prints it, such as `t(85) < −4.70`.
    pub criterion: Option<String>,
    /// The least adjusted p that its permutations can give.
    pub p_floor: Option<f64>,
    /// The largest significant p, for methods that only cut p.
    pub p_threshold: Option<f64>,
    pub false_alarm_rate: Option<f64>,
    pub error_check: Option<FalseAlarms>,
    pub details: Vec<Detail>,
    pub notes: Vec<String>,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct ModelSummary {
    pub id: String,
    pub method: ModelKind,
    pub title: String,
    pub level: f64,
    pub guarantee: Guarantee,
    /// What was found, in words.
    pub verdict: String,
    pub p: f64,
    /// The corrected p of the map's largest cluster.
    pub map_p: Option<f64>,
    pub significant: usize,
    pub peak_mm: Option<[f64; 3]>,
    pub places: Option<Vec<Place>>,
    /// What is predicted, in whose units the errors are.
    pub score: String,
    pub q2: f64,
    pub q2_baseline: f64,
    pub mean_absolute_error: f64,
    pub mean_absolute_error_baseline: f64,
    pub largest_kernel_entry: Option<f64>,
    pub false_alarm_rate: Option<f64>,
    pub error_check: Option<FalseAlarms>,
    /// What the result does not show.
    pub notes: Vec<String>,
}

/// What the page needs, beyond the summary and the maps, to show a result.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Display {
    pub maps: Vec<MapInfo>,
    pub charts: Vec<Chart>,
    /// These are in the order of the summary's corrections.
    pub corrections: Vec<CorrectionDisplay>,
    /// These are in the order of the summary's models.
    #[serde(default)]
    pub models: Vec<ModelDisplay>,
    /// Measures of the subjects, each with its description.
    #[serde(default)]
    pub sample: Vec<(String, String)>,
    /// The names of the tractogram's tracts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracts: Option<Vec<String>>,
    /// The warnings of the summary as their parts. Earlier results lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warnings: Option<Vec<Vec<crate::message::Phrase>>>,
    /// The summary's warnings, with counts in place of the subjects' names. Earlier results lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warnings_without_names: Option<Vec<String>>,
    /// Every file that was saved, and so all that overwriting these results may remove.
    #[serde(default)]
    pub files: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct CorrectionDisplay {
    /// Earlier results lack it, and so does a correction that failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub headline: Option<Headline>,
    pub charts: Vec<Chart>,
    /// The largest clusters, and how many there are in all.
    pub clusters: Vec<Cluster>,
    pub cluster_count: usize,
    /// Its paragraph of the Results, before any error check.
    #[serde(skip)]
    pub paragraph: Option<String>,
    /// The atlas's regions in which a true-discovery bound is above 0.
    #[serde(default)]
    pub regions: Vec<RegionBound>,
}

/// The answer at its shortest, for the top of the page.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Headline {
    pub sentence: String,
    /// How much was found, how it was corrected, and in how many subjects.
    pub figures: Vec<String>,
    /// The peak of the cluster or the region that the sentence names.
    pub peak_mm: Option<[f64; 3]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct RegionBound {
    pub region: String,
    pub voxels: usize,
    pub true_at_least: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct ModelDisplay {
    pub chart: Chart,
    /// Whether it has a `model.zip`.
    pub is_saved: bool,
    /// The largest significant clusters of a weight map, and how many there are in all.
    #[serde(default)]
    pub clusters: Vec<Cluster>,
    #[serde(default)]
    pub cluster_count: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct MapInfo {
    pub path: String,
    pub title: String,
    pub look: Look,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Cluster {
    pub voxels: usize,
    pub volume_mm3: f64,
    pub peak: f64,
    pub peak_mm: [f64; 3],
    pub centre_mm: [f64; 3],
    /// The degrees of freedom at the peak, for a test in which they vary.
    #[serde(skip)]
    pub peak_df: Option<f64>,
    /// The adjusted p at the peak.
    #[serde(skip)]
    pub peak_p: Option<f64>,
    /// In a study of regions, the name of the one that it is.
    #[serde(skip)]
    pub tested_region: Option<String>,
    /// The smallest adjusted p within it.
    pub corrected_p: Option<f64>,
    /// At least this share is real, if the analysis has a true-discovery bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_share: Option<f64>,
    pub regions: String,
    /// Its local maxima, strongest first.
    #[serde(default)]
    pub peaks: Vec<Peak>,
    /// Largest first.
    #[serde(default)]
    pub shares: Vec<RegionShare>,
    /// The share of it that lies in no region, if there is an atlas.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlabelled: Option<f64>,
    /// In a profile, the names of its first and last positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<[String; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Peak {
    pub mm: [f64; 3],
    pub stat: f64,
    pub region: String,
}
