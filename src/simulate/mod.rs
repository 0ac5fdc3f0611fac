//! Synthetic data with a known truth: example cohorts, planted deficits and the papers' designs.

#[cfg(not(target_arch = "wasm32"))]
mod acute_scores;
mod bundles;
#[cfg(not(target_arch = "wasm32"))]
mod causes;
mod cohort;
mod example;
mod fields;
#[cfg(target_arch = "wasm32")]
mod lessons;
mod planted;
mod scores;
mod tally;

#[cfg(not(target_arch = "wasm32"))]
pub mod papers;

pub use example::{example, example_of_tracts};
pub use planted::{Planting, Recovery, Trial, recoveries, recovery_sheet, sphere, within};
pub use tally::wilson_interval;
#[cfg(target_arch = "wasm32")]
pub use {
    example::Files,
    lessons::{Recipe, Taught, Teacher},
};
