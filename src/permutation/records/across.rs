//! Correction across scores by least p (after Winkler et al. 2016).
//!
//! Every score has a value Mᵦ of some measure in each run b of the same shuffles, run 0 being the data. Its rank rᵦ is
//! the number of its runs that reach Mᵦ, and uᵦ is the least rank of any score. If c of a score's runs reach a voxel's
//! value, the voxel's adjusted p is the share of runs with uᵦ ≤ c.

use crate::numeric::order::sorted;

/// Shuffled values are rounded, so those this close count as a tie.
const TIE: f64 = 1e-5;

/// The uᵦ, in ascending order.
#[derive(Clone, Debug)]
pub struct LeastRanks(Vec<usize>);

fn ranks(runs: &[f64]) -> Vec<usize> {
    let ascending = sorted(runs);
    let reaching =
        |value: &f64| runs.len() - ascending.partition_point(|&other| other < value - TIE * value.abs().max(1.0));
    runs.iter().map(reaching).collect()
}

/// The uᵦ in the order of the runs, given the Mᵦ of each score or measure.
pub fn least_rank_of_each_run(measures: &[Vec<f64>]) -> Vec<usize> {
    let lesser = |least: Vec<usize>, more: Vec<usize>| least.into_iter().zip(more).map(|(a, b)| a.min(b)).collect();
    measures.iter().map(|runs| ranks(runs)).reduce(lesser).unwrap_or_default()
}

impl LeastRanks {
    /// `scores` has each score's Mᵦ.
    pub fn new(scores: &[Vec<f64>]) -> Self {
        let mut least = least_rank_of_each_run(scores);
        least.sort_unstable();
        Self(least)
    }

    /// For scores that cannot share their shuffles: those that multiply p by their number.
    pub fn bonferroni(scores: usize, runs: usize) -> Self {
        Self((0..runs).map(|run| run / scores + 1).collect())
    }

    /// From the count within a score to that across them.
    pub fn adjusted(&self, count: usize) -> usize {
        self.0.partition_point(|&least| least <= count).max(count)
    }

    /// The largest count within a score that is at most `allowed` once it is adjusted.
    pub fn largest_within(&self, allowed: usize) -> usize {
        self.0.get(allowed).map_or(allowed, |first_too_many| allowed.min(first_too_many - 1))
    }
}
