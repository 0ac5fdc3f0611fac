//! The corrections: evidence and settings in, a decision out. Each has one file and one line in the catalogue.

mod adapt;
mod bandwidth;
mod batch;
mod binned_eb;
mod boca_leek;
mod camt;
mod catalogue;
mod cluster_correlation;
mod cluster_fdr;
mod context;
mod decision;
mod familywise;
mod gap;
mod ihw;
mod laws;
mod method;
mod mixture;
mod napa;
mod optimal_weights;
mod partition;
mod permuted;
mod settings;
mod step_up;
mod storey;
mod ten_percent_rule;
mod trimming;
mod wabh;
mod weighted;

#[cfg(test)]
mod reference_tests;

pub use batch::Batch;
pub use catalogue::METHODS;
use catalogue::find;
pub use context::{Context, Permutations, SideData};
pub use decision::{Decision, Detail};
pub use method::{Guarantee, Method, Needs};
pub use permuted::{LADDER, Rung, ladder, null_chart};
pub use settings::{Correction, Setting};
pub use step_up::bh_adjusted;
