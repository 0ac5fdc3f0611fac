//! Lesion masks, and the patterns that they form.

mod labels;
pub mod lesions;
pub mod loads;
pub mod mask;
pub mod patterns;
pub mod quality;
mod reading_notes;
