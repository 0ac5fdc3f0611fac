//! Types that keep a level, a p and a z from being taken for one another.

use std::ops::Deref;

/// An error rate to be controlled, strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Level(f64);

impl Level {
    pub const USUAL: Self = Self(0.05);

    pub fn new(value: f64) -> Option<Self> {
        (value > 0.0 && value < 1.0).then_some(Self(value))
    }

    pub fn get(self) -> f64 {
        self.0
    }

    /// The level for each of `sides` directions.
    pub fn shared_by(self, sides: f64) -> Self {
        Self(self.0 / sides)
    }

    /// q/(1 + q), at which each stage of a two-stage procedure runs.
    pub fn for_two_stages(self) -> Self {
        Self(self.0 / (1.0 + self.0))
    }

    /// `value ≤ level`, allowing for the rounding in a product such as m·p/k that is exactly the level.
    pub fn admits(self, value: f64) -> bool {
        value <= self.0 * (1.0 + 4.0 * f64::EPSILON)
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::USUAL
    }
}

/// A p-value for each test: from 0 to 1, and never NaN.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PValues(Vec<f64>);

impl PValues {
    /// The caller must have computed or checked these values, as they are not checked here.
    pub fn new(values: Vec<f64>) -> Self {
        #[cfg(test)]
        assert!(values.iter().all(|p| (0.0..=1.0).contains(p)));
        Self(values)
    }
}

/// A finite z for each test.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ZScores(Vec<f64>);

impl ZScores {
    pub fn new(values: Vec<f64>) -> Self {
        #[cfg(test)]
        assert!(values.iter().all(|z| z.is_finite()));
        Self(values)
    }
}

impl Deref for PValues {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl Deref for ZScores {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}
