//! The tests of lesions. `of_lesions` sets them up.

pub mod brunner_munzel;
pub mod exact;
pub mod logistic;
pub mod logistic_fit;
pub mod of_lesions;
pub mod power;
pub mod regression;
pub mod welch;
