//! Models of the whole lesion at once: where the cause lies, and how well a score can be predicted.
//!
//! Throughout, Z is the intercept and the covariates, and P removes them: Pa = a − Z(ZᵀZ)⁻¹Zᵀa.

mod settings;

mod overlap;
mod setup;
mod training;

mod cluster_test;
mod finding;
mod learner;
mod prediction;

mod places;
mod ridge;
mod svr;

mod fitted;

mod saved_tracts;

mod saved;

mod observed;

mod newcomers;

pub use cluster_test::BY_FACES;
pub use finding::{Explanation, Particulars, Place};
pub use fitted::{Fitted, Prepared};
pub use newcomers::predict;
pub use saved::Description;
#[cfg(any(target_arch = "wasm32", test, fuzzing))]
pub use saved::SavedModel;
#[cfg(target_arch = "wasm32")]
pub use settings::ModelInfo;
pub use settings::{Link, MODELS, ModelKind, ModelSettings, VolumeTerms};
pub use setup::Sample;
