//! What a model says of where the cause lies.

use super::cluster_test::ClusterMap;
use crate::error::Result;
use crate::numeric::random::Shuffle;
use crate::progress::Progress;
use serde::{Deserialize, Serialize};

/// For each of some further shuffles of the score, whether the model would have found anything.
pub type Alarms = Box<dyn Fn(&[Shuffle], &dyn Progress) -> Result<Vec<bool>> + Send + Sync>;

pub struct Finding {
    /// The p-value of the model's test.
    pub p: f64,
    pub significant: Vec<bool>,
    pub particulars: Particulars,
    pub alarms: Alarms,
}

pub enum Particulars {
    Places {
        places: Vec<Place>,
        inclusion: Vec<f64>,
        /// At each voxel, the number of the place whose widened set holds it, or 0.
        centres: Vec<u8>,
        settled: bool,
    },
    Ridge(ClusterMap),
    Svr {
        map: ClusterMap,
        /// The largest entry of the kernel off its diagonal.
        likeness: f64,
        settled: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Place {
    /// The likeliest centre.
    pub peak_mm: [f64; 3],
    pub peak_probability: f64,
    /// The posterior mean.
    pub radius_mm: f64,
    /// The volume of the widened 95% set for the centre.
    pub set_ml: f64,
    /// The change in the score when all of the place is lost.
    pub effect: f64,
    pub log_bayes_factor: f64,
    /// The atlas's names for that set.
    pub regions: String,
    /// With a tractogram, the probability that this is a tract and no sphere. A connection has no radius and no set for
    /// its centre, and its peak is where its likeliest tract is densest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chance_of_tract: Option<f64>,
    /// The 95% set of tracts, given that it is one, the likeliest first. It is empty for a place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracts: Option<Vec<String>>,
    /// What the chance of a tract is taken to mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Explanation {
    Connection,
    Place,
    Undecided,
}

impl Explanation {
    pub fn of(chance_of_tract: f64) -> Self {
        match chance_of_tract {
            0.9.. => Self::Connection,
            ..=0.1 => Self::Place,
            _ => Self::Undecided,
        }
    }
}

impl Place {
    /// Without a tractogram, everything is a place.
    pub fn explanation(&self) -> Explanation {
        self.explanation.unwrap_or(Explanation::Place)
    }
}

/// (1 + the number of shuffles that do as well)/(1 + shuffles).
pub fn permutation_p(null: &[f64], observed: f64, rounding: f64) -> f64 {
    let as_good = null.iter().filter(|&&shuffled| shuffled >= observed - rounding).count();
    (1 + as_good) as f64 / (1 + null.len()) as f64
}
