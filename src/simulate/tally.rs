//! Summaries of repeated trials.

use crate::numeric::{deviation, mean};

/// Wilson's 95% interval for a share.
pub fn wilson_interval(hits: usize, trials: usize) -> (f64, f64) {
    const Z: f64 = 1.959_963_984_540_054;
    let (hits, trials) = (hits as f64, trials as f64);
    let (centre, half) = (hits + Z * Z / 2.0, Z * (hits * (trials - hits) / trials + Z * Z / 4.0).sqrt());
    (((centre - half) / (trials + Z * Z)).max(0.0), ((centre + half) / (trials + Z * Z)).min(1.0))
}

/// The mean of the values that are numbers, and its standard error.
pub fn mean_and_error(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    (!values.is_empty()).then(|| (mean(&values), deviation(&values) / (values.len() as f64).sqrt()))
}
