//! The clusters and the TFCE of a shuffle.

pub mod blocks;
pub mod flood;
pub mod forming;
pub mod heights;
pub mod summit;
pub mod topology;
