//! What a correction decides.

use super::Categories;
use crate::chart::Chart;
use crate::io::Sheet;
use crate::message::Message;
use crate::numeric::{Level, extent};
use crate::voxelwise::{Layer, Look};
use serde::{Deserialize, Serialize};

/// A figure that a method reports beside its decision.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Detail {
    pub key: String,
    pub label: String,
    pub value: f64,
}

/// What a threshold is a value of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ThresholdScale {
    Statistic,
    ClusterSize,
    ClusterMass,
    Enhanced,
}

impl ThresholdScale {
    pub fn name(self) -> &'static str {
        match self {
            Self::Statistic => "statistic",
            Self::ClusterSize => "cluster size in voxels",
            Self::ClusterMass => "cluster mass",
            Self::Enhanced => "enhanced statistic",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    /// It must be exceeded.
    pub value: f64,
    pub scale: ThresholdScale,
    /// The largest value that was observed.
    pub strongest: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Decision {
    pub significant: Vec<bool>,
    pub adjusted_p: Option<Vec<f64>>,
    pub threshold: Option<Threshold>,
    /// Whether a site's decision depends on its own p alone, through one cut-off.
    pub cuts_p: bool,
    /// What gives any set of sites its true-discovery bound.
    pub bounds: Option<Categories>,
    /// If a gate is closed, the number of sites that would have been significant without it.
    pub withheld: Option<usize>,
    pub layers: Vec<Layer>,
    pub details: Vec<Detail>,
    pub charts: Vec<Chart>,
    pub sheets: Vec<Sheet>,
    /// How to read the result.
    pub notes: Vec<String>,
    pub warnings: Vec<Message>,
}

/// Below this weight a voxel was in effect not tested (Zheng et al. 2023).
const INCONCLUSIVE: f64 = 0.1;

impl Decision {
    pub fn of(significant: Vec<bool>) -> Self {
        Self { significant, ..Self::default() }
    }

    pub fn by_adjusted_p(adjusted: Vec<f64>, level: Level) -> Self {
        let significant = adjusted.iter().map(|&p| level.admits(p)).collect();
        Self { significant, adjusted_p: Some(adjusted), ..Self::default() }
    }

    /// How many sites it says have an effect.
    pub fn claims(&self) -> usize {
        self.bounds.as_ref().map_or_else(|| crate::numeric::count_true(&self.significant), Categories::bound_of_all)
    }

    pub fn cutting_p(self) -> Self {
        Self { cuts_p: true, ..self }
    }

    pub fn detail(mut self, key: &str, label: &str, value: f64) -> Self {
        self.details.extend(value.is_finite().then(|| Detail { key: key.into(), label: label.into(), value }));
        self
    }

    pub fn layer(mut self, name: &'static str, title: &str, look: Look, values: Vec<f64>) -> Self {
        self.layers.push(Layer::new(name, title, look, values));
        self
    }

    pub fn prior(self, prior: Vec<f64>) -> Self {
        self.layer("prior", "Estimated probability of an effect", Look::Amount, prior)
    }

    /// Adds the map of weights, and that of the voxels that they leave inconclusive.
    pub fn weights(mut self, weights: Vec<f64>) -> Self {
        let share = |test: fn(f64) -> bool| {
            weights.iter().filter(|&&weight| test(weight)).count() as f64 / weights.len() as f64
        };
        let inconclusive = weights.iter().map(|&weight| weight < INCONCLUSIVE);
        self.layers.push(Layer::flags(
            "inconclusive",
            "Inconclusive: weight below 0.1, in effect not tested",
            inconclusive,
        ));
        self.detail("share_upweighted", "Share up-weighted", share(|weight| weight >= 1.0))
            .detail("share_inconclusive", "Share inconclusive", share(|weight| weight < INCONCLUSIVE))
            .detail("largest_weight", "Largest weight", extent(weights.iter().copied()).1)
            .layer("weights", "Weight of each test (mean 1)", Look::Amount, weights)
    }

    pub fn chart(mut self, chart: Chart) -> Self {
        self.charts.push(chart);
        self
    }

    pub fn note_if(mut self, applies: bool, note: &str) -> Self {
        self.notes.extend(applies.then(|| note.to_owned()));
        self
    }

    pub fn warn_if(self, applies: bool, warning: impl Into<Message>) -> Self {
        self.warnings(applies.then_some(warning))
    }

    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<Message>>) -> Self {
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self
    }
}
