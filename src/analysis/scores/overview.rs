//! What the `summary.json` above several scores holds. Fields are only ever added, each with a default.

use crate::analysis::summary::FalseAlarms;
use crate::study::{Kind, Tail};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Overview {
    pub format: u32,
    pub version: String,
    pub seed: u64,
    pub kind: Kind,
    pub scores: Vec<ScoreSummary>,
    pub corrections: Vec<FamilySummary>,
    /// How to read the results.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct ScoreSummary {
    pub name: String,
    pub folder: String,
    /// Why there is no result, in which case the rest is absent or empty.
    pub error: Option<String>,
    pub subjects: Option<usize>,
    /// Absent for an F.
    pub tail: Option<Tail>,
    pub peak_mm: Option<[f64; 3]>,
    pub corrections: Vec<ScoreResult>,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct ScoreResult {
    pub id: String,
    pub significant: Option<usize>,
    /// The smallest adjusted p, and the same before it was corrected across scores.
    pub least_p: Option<f64>,
    pub least_p_within: Option<f64>,
    /// The least values of those two that the permutations can give.
    pub p_floor: Option<f64>,
    pub p_floor_within: Option<f64>,
}

/// One correction, over all the scores.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct FamilySummary {
    pub id: String,
    pub title: String,
    pub level: f64,
    pub across_scores: bool,
    /// The rate of a false alarm for any score.
    pub false_alarm_rate: Option<f64>,
    pub error_check: Option<FalseAlarms>,
}

#[cfg(any(target_arch = "wasm32", test, fuzzing))]
impl Overview {
    /// The place of the first that has a result.
    pub fn first_score(&self) -> usize {
        self.scores.iter().position(|score| score.error.is_none()).unwrap_or(0)
    }
}
