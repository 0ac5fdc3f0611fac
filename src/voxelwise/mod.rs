//! The tests. Each gives [`Evidence`] for every site, for the data as they are or after a shuffle.

mod choices;
mod evidence;
mod groups;
mod joint;
mod layer;
mod lesion_tests;
mod model;
mod ready_made;
mod smoothness;
mod test;
mod value_tests;

pub use choices::blocks::{BlockShuffle, Blocks, Shared};
#[cfg(target_arch = "wasm32")]
pub use choices::settings::TestInfo;
pub use choices::settings::{AcrossScores, LesionVolume, Score, TESTS, TestKind, TestSettings};
pub use evidence::{Demand, Evidence, Reads};
pub use joint::{Joint, LEAST_LEFT, Units as JointUnits};
pub use layer::{Layer, Look};
pub use lesion_tests::brunner_munzel::{Levels, from_placements};
pub use lesion_tests::of_lesions::log_volumes;
pub use lesion_tests::regression::Rows;
pub use model::Model;
pub use ready_made::evidence_of_map;
pub use smoothness::{fwhm_of_map, overall_fwhm};
pub use test::{Conversion, Df, Exchange, KernelInputs, Test};
