//! What places are called, and where the brain is.

pub mod atlas;
pub mod brain;
pub mod labels;
