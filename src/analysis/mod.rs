//! From an analysis file to its results. Each module uses only those before it.

mod file;

mod summary;

mod data;

mod cache;

mod plan;

mod run;

mod wording;

mod report;

mod error_check;
mod planted;

mod outcome;

mod scores;

mod finished;

#[cfg(any(target_arch = "wasm32", test, fuzzing))]
pub mod saved;

mod session;

#[cfg(test)]
mod session_tests;

pub use file::{Analysis, FORMAT};
pub use finished::Finished;
pub use outcome::Outcome;
pub use plan::Resolved;
pub use scores::Overview;
pub use session::Session;
#[cfg(target_arch = "wasm32")]
pub use {
    data::{Data, row_of},
    file::Planted,
    plan::{Extent, PlannedTest},
    summary::{Display, Summary},
    wording::assurance::{Assurance, Circumstances},
    wording::coverage::sentence as coverage_sentence,
    wording::warnings::of_study as study_warnings,
};
#[cfg(not(target_arch = "wasm32"))]
pub use {summary::ModelSummary, wording::numbers::p_value};
