//! Null distributions by permutation. One pass over the shuffles serves every measure that is asked for.
//!
//! A kernel recomputes a test's statistic for 32 shuffles at once and hands it to a collector, which keeps the few
//! values that matter; each measure then reduces those to one number per shuffle. The commonest kernels also have a
//! screen, which finds the same few values without computing the rest exactly.

mod bounded_tfce;
mod computing;
mod kernels;
mod pass;
mod permuter;
mod records;
mod screens;
mod shuffling;
mod spatial;

#[cfg(test)]
mod screen_tests;
#[cfg(test)]
mod tests;

pub use computing::walk as route;
pub use permuter::Permuter;
pub use records::across::{LeastRanks, least_rank_of_each_run};
pub use records::envelope::{Envelope, MOST_RANKS, Ranks};
pub use records::null::{Measure, Null};
pub use shuffling::shuffles::Shuffles;
pub use spatial::topology::{Enhancement, Node, Topology};
