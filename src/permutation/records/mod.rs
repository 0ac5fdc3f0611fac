//! What a pass records, and the p-values and bounds that come from it.

pub mod across;
pub mod envelope;
pub mod null;
pub mod pooled;
