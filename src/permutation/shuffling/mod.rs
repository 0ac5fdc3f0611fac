//! Which shuffles are run.

pub mod arrangements;
pub mod shuffles;
