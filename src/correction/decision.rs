//! What a correction decides.

use crate::chart::Chart;
use crate::io::Sheet;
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

#[derive(Clone, Debug, Default)]
pub struct Decision {
    pub significant: Vec<bool>,
    pub adjusted_p: Option<Vec<f64>>,
    /// The value that must be exceeded, and what it is a value of.
    pub threshold: Option<(f64, &'static str)>,
    /// Whether a site's decision depends on its own p alone, through one cut-off.
    pub cuts_p: bool,
    pub layers: Vec<Layer>,
    pub details: Vec<Detail>,
    pub charts: Vec<Chart>,
    pub sheets: Vec<Sheet>,
    /// How to read the result.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// `value ≤ level`, allowing for the rounding in a product such as m·p/k that is exactly the level.
pub fn within(value: f64, level: f64) -> bool {
    value <= level * (1.0 + 4.0 * f64::EPSILON)
}

impl Decision {
    pub fn of(significant: Vec<bool>) -> Self {
        Self { significant, ..Self::default() }
    }

    pub fn by_adjusted_p(adjusted: Vec<f64>, level: f64) -> Self {
        let significant = adjusted.iter().map(|&p| within(p, level)).collect();
        Self { significant, adjusted_p: Some(adjusted), ..Self::default() }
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

    pub fn warnings(mut self, warnings: impl IntoIterator<Item = String>) -> Self {
        self.warnings.extend(warnings);
        self
    }
}
