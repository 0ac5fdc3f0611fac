//! From an analysis file to its results. Each module uses only those before it.

mod file;

mod summary;

mod study;

mod run;

mod wording;

mod report;

mod error_check;
mod planted;

mod outcome;

mod cache;

mod session;

mod scores;

mod finished;

pub use file::{Analysis, FORMAT};
pub use finished::Finished;
pub use outcome::Outcome;
pub use scores::Overview;
pub use session::Session;
#[cfg(target_arch = "wasm32")]
pub use {
    file::Planted,
    scores::expand,
    study::{Data, Study, row_of},
    summary::{Display, Summary},
    wording::assurance::{Assurance, Circumstances},
    wording::coverage::sentence as coverage_sentence,
    wording::warnings::of_study as study_warnings,
};
#[cfg(not(target_arch = "wasm32"))]
pub use {summary::ModelSummary, wording::numbers::p_value};
