//! The tests of continuous data. `of_values` sets them up.

pub mod image_regression;
pub mod image_welch;
pub mod of_values;
