//! The tests. Each gives [`Evidence`] for every site, for the data as they are or after a shuffle.

mod blocks;
mod brunner_munzel;
mod evidence;
mod exact;
mod groups;
mod image_regression;
mod image_welch;
mod joint;
mod layer;
mod logistic;
mod logistic_fit;
mod model;
mod of_lesions;
mod of_values;
mod power;
mod ready_made;
mod regression;
mod settings;
mod smoothness;
mod test;
mod validation;
mod welch;

pub use blocks::{BlockShuffle, Blocks, Shared};
pub use brunner_munzel::{Levels, from_placements};
pub use evidence::{Demand, Evidence, Reads};
pub use joint::{Joint, LEAST_LEFT, Units as JointUnits};
pub use layer::{Layer, Look};
pub use model::Model;
pub use of_lesions::log_volumes;
pub use ready_made::evidence_of_map;
pub use regression::Rows;
#[cfg(target_arch = "wasm32")]
pub use settings::TestInfo;
pub use settings::{AcrossScores, LesionVolume, Score, TESTS, TestKind, TestSettings};
pub use smoothness::{fwhm_of_map, overall_fwhm};
pub use test::{Conversion, Df, Exchange, Recipe, Test};
