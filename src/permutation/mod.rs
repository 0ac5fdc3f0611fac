//! Null distributions by permutation. One pass over the shuffles serves every measure that is asked for.
//!
//! A kernel recomputes a test's statistic for 32 shuffles at once and hands it to a collector, which keeps the few
//! values that matter; each measure then reduces those to one number per shuffle. The commonest kernels also have a
//! screen, which finds the same few values without computing the rest exactly.

mod across;
mod arrangements;
mod blocks;
mod collector;
mod envelope;
mod fixed_point;
mod flood;
mod forming;
mod heights;
mod kernel;
mod kernels;
mod keys;
mod null;
mod pass;
mod permuter;
mod pooled;
mod residuals;
mod screens;
mod shuffles;
mod summit;
mod topology;
mod walk;

#[cfg(test)]
mod screen_tests;
#[cfg(test)]
mod tests;

pub use across::{LeastRanks, least_rank_of_each_run};
pub use envelope::{Envelope, MOST_RANKS, Ranks};
pub use null::{Measure, Null};
pub use permuter::Permuter;
pub use shuffles::Shuffles;
pub use topology::{Enhancement, Node, Topology};
