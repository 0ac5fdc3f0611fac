//! What a pass over the shuffles records.

use super::pooled::PooledNull;
use crate::permutation::{Enhancement, LeastRanks, Ranks};
use crate::volume::Connectivity;
use std::sync::Arc;

/// What is recorded of each shuffle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The v-th largest statistic, counting sites.
    Peak { v: usize },
    /// The largest cluster's size, or its sum of statistics.
    Cluster { mass: bool, forming_p: f64, connectivity: Connectivity },
    /// The v-th largest enhanced statistic. Below the largest `exact_up_to` of the shuffles, a bound on it may do.
    Tfce { enhancement: Enhancement, connectivity: Connectivity, v: usize, exact_up_to: f64 },
    /// How far its sorted statistics reach beyond the shape of a true-discovery bound: −ln λ.
    Envelope(Ranks),
    /// At each site, whether it reached the observed statistic.
    Exceedance,
    /// The statistics of all sites, pooled within strata.
    Pooled,
}

impl Measure {
    /// Whether it is the extreme of a map, by which scores can be corrected across each other.
    pub fn has_extreme(self) -> bool {
        matches!(self, Self::Peak { .. } | Self::Cluster { .. } | Self::Tfce { .. })
    }
}

fn find<T>(entries: &[(Measure, T)], measure: Measure) -> Option<&T> {
    entries.iter().find(|(recorded, _)| *recorded == measure).map(|(_, entry)| entry)
}

#[derive(Clone, Debug, Default)]
pub struct Null {
    /// The number of shuffles.
    pub len: usize,
    pub enumerated: bool,
    /// Each measure's values in ascending order; for [`Measure::Exceedance`], each site's count.
    pub(in crate::permutation) records: Vec<(Measure, Vec<f64>)>,
    /// The extremes in the order of the shuffles.
    pub(in crate::permutation) unsorted: Vec<(Measure, Vec<f64>)>,
    /// For one of several scores, how all the scores rank in them.
    pub across: Vec<(Measure, LeastRanks)>,
    pub pooled: Option<Arc<PooledNull>>,
}

impl Null {
    pub fn get(&self, measure: Measure) -> Option<&[f64]> {
        find(&self.records, measure).map(Vec::as_slice)
    }

    pub fn in_order(&self, measure: Measure) -> Option<&[f64]> {
        find(&self.unsorted, measure).map(Vec::as_slice)
    }

    pub fn across(&self, measure: Measure) -> Option<&LeastRanks> {
        find(&self.across, measure)
    }

    pub fn has(&self, measure: Measure) -> bool {
        if measure == Measure::Pooled { self.pooled.is_some() } else { self.get(measure).is_some() }
    }

    /// Takes in the records of another pass over the same shuffles.
    pub fn absorb(&mut self, other: Self) {
        (self.len, self.enumerated) = (other.len, other.enumerated);
        self.records.retain(|&(measure, _)| other.get(measure).is_none());
        self.records.extend(other.records);
        self.unsorted.extend(other.unsorted);
        self.pooled = other.pooled.or(self.pooled.take());
    }
}
