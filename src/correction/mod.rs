//! The corrections: evidence and settings in, a decision out. Each has one file and one line in the catalogue.
//!
//! A correction's file has its catalogue entry, its settings as a type, and the words and charts of its result. The
//! mathematics is apart from those, in functions that take numbers and give numbers.

mod batch;
mod catalogue;
mod context;
mod decision;
mod gate;
mod measured;
mod method;
mod needs;
mod partition;
mod plain;
mod settings;

mod bounds;
mod classical;
mod clusters;
mod empirical_bayes;
mod permuted;
mod spatial;
mod weighted;

#[cfg(test)]
mod reference_tests;

pub use batch::{Batch, WhenClosed};
pub use bounds::Categories;
pub use catalogue::METHODS;
use catalogue::find;
pub use classical::step_up::bh_adjusted;
pub use clusters::cluster_fdr::as_run_on_a_map;
pub use context::{Context, Permutations, SideData};
pub use decision::{Decision, Detail, Threshold, ThresholdScale};
use gate::any_effect_p;
#[cfg(target_arch = "wasm32")]
pub use measured::{EXPLORATORY, Exploratory};
pub use method::{Controls, Guarantee, Method, Needs, POSITIVE_DEPENDENCE};
pub use needs::NO_GATE;
pub use permuted::{LADDER, Rung, ladder, null_chart, threshold};
pub use plain::of_p_values;
pub use settings::{Correction, Setting};
