//! Named tracts, and the share of each that every subject's lesion cuts.

mod counting;
pub mod disconnection;
mod placement;
mod tracing;
pub mod tractogram;
