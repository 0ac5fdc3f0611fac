//! Continuous images, as a matrix of sites by subjects.

pub mod images;
pub mod matrix;
pub mod mean_threshold;
