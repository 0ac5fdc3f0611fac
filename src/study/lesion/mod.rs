//! Lesion masks, and the patterns that they form.

pub mod lesions;
pub mod mask;
pub mod patterns;
pub mod quality;
