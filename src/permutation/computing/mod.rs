//! What the kernels and the screens have in common.

pub mod collector;
pub mod counts;
pub mod fixed_point;
pub mod kernel;
pub mod keys;
pub mod residuals;
pub mod walk;
