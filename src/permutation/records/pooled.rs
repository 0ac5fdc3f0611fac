//! P-values pooled from the permutations.
//!
//! A site's own permutation p cannot go below 1/(B + 1). So sites with about as many lesioned subjects form a stratum,
//! and a site's p is the share of its stratum's statistics, over the B shuffles and the data, that are at least its own.
//!
//! Statistics are counted in narrow bins, and one that shares a bin with the site's own counts against it. Where it
//! would take long to count every site in every shuffle, that is done only for the far tail, which a screen finds. The
//! rest is estimated from an even sample of each stratum's sites, in all B shuffles.

use crate::numeric::order::quantile;
use crate::numeric::{spread, tabulate};
use crate::permutation::computing::keys::Keys;
use crate::study::Tail;
use crate::voxelwise::Model;
use std::iter::repeat_n;

const STRATA: usize = 8;
/// Statistics that may be counted one by one, and the least number of sites in a sample, over all strata.
const AFFORDABLE: usize = 12_000_000;
const LEAST_SAMPLE: usize = 2048;
/// The tail begins where this many of the sample's statistics lie beyond, so that its error is a few percent.
const SAMPLED_IN_TAIL: u64 = 500;

/// Keys from 2⁻¹⁰ to 2¹⁰, of either sign, fall in bins 1/2048 of an octave wide, by the top bits of the float.
const DROPPED_BITS: u32 = 12;
const SMALLEST: u32 = (127 - 10) << (23 - DROPPED_BITS);
const POSITIVE_BINS: usize = 20 << (23 - DROPPED_BITS);
const BINS: usize = 2 * POSITIVE_BINS;

/// Bins rise with the key.
#[inline(always)]
fn bin_of(key: f32) -> usize {
    let size = ((key.abs().to_bits() >> DROPPED_BITS).saturating_sub(SMALLEST) as usize).min(POSITIVE_BINS - 1);
    if key < 0.0 { POSITIVE_BINS - 1 - size } else { POSITIVE_BINS + size }
}

/// No key below this falls in `bin` or a higher one.
fn start_of(bin: usize) -> f32 {
    let edge = |size: usize| f32::from_bits((size as u32 + SMALLEST) << DROPPED_BITS);
    match bin {
        0 => f32::NEG_INFINITY,
        POSITIVE_BINS => 0.0,
        _ if bin < POSITIVE_BINS => -edge(POSITIVE_BINS - bin),
        _ => edge(bin - POSITIVE_BINS),
    }
}

#[derive(Debug)]
pub struct Strata {
    of_unit: Vec<u8>,
    sites_per_unit: Vec<u32>,
    /// The number of sites in each.
    sizes: Vec<usize>,
}

impl Strata {
    /// At the quantiles, over sites, of the number lesioned; equal numbers stay together. Continuous data have one.
    pub fn new(model: &Model, sites_per_unit: &[u32]) -> Self {
        let mut of_unit = vec![0; sites_per_unit.len()];
        if let Some(lesions) = &model.lesions {
            let mut sites_with = vec![0; lesions.patterns.subjects + 1];
            lesions.overlap().into_iter().for_each(|count| sites_with[count as usize] += 1);
            let lesioned: Vec<f64> =
                sites_with.iter().enumerate().flat_map(|(count, &sites)| repeat_n(count as f64, sites)).collect();
            let mut edges: Vec<f64> = (1..STRATA).map(|j| quantile(&lesioned, j as f64 / STRATA as f64)).collect();
            edges.dedup();
            let stratum = |&count: &u32| edges.partition_point(|&edge| edge < f64::from(count)) as u8;
            of_unit = lesions.patterns.counts.iter().map(stratum).collect();
        }
        let mut sizes = vec![0; usize::from(of_unit.iter().copied().max().unwrap_or(0)) + 1];
        of_unit.iter().zip(sites_per_unit).for_each(|(&stratum, &sites)| sizes[usize::from(stratum)] += sites as usize);
        Self { of_unit, sites_per_unit: sites_per_unit.to_vec(), sizes }
    }

    /// How many of an even sample of the sites each unit has; `None` if all can be counted.
    pub fn sample(&self, model: &Model, shuffles: usize) -> Option<Vec<u32>> {
        let affordable = (AFFORDABLE / shuffles.max(1)).max(LEAST_SAMPLE);
        if self.of_unit.len() <= affordable {
            return None;
        }
        let mut units_by_site = vec![Vec::new(); self.sizes.len()];
        for unit in (0..model.space.len()).map(|site| model.unit_of(site)) {
            units_by_site[usize::from(self.of_unit[unit])].push(unit as u32);
        }
        let mut sampled = vec![0; self.of_unit.len()];
        for units in &units_by_site {
            spread(units.len(), affordable / self.sizes.len()).for_each(|site| sampled[units[site] as usize] += 1);
        }
        Some(sampled)
    }

    /// The units that have a weight, a stratum at a time so that its bins stay in cache.
    pub fn units_with(&self, weights: &[u32]) -> Vec<u32> {
        let mut units: Vec<u32> = (0..weights.len() as u32).filter(|&unit| weights[unit as usize] > 0).collect();
        units.sort_by_key(|&unit| self.of_unit[unit as usize]);
        units
    }

    /// A histogram in which each unit counts for its sites.
    pub fn histogram(&self) -> Histogram<'_> {
        self.weighted_histogram(&self.sites_per_unit)
    }

    pub fn weighted_histogram<'a>(&'a self, weights: &'a [u32]) -> Histogram<'a> {
        Histogram { stratum_of: &self.of_unit, weights, counts: vec![0; self.sizes.len() * BINS] }
    }
}

/// Counts of keys, by stratum and bin. They are whole numbers, so the order in which threads add them changes nothing.
pub struct Histogram<'a> {
    stratum_of: &'a [u8],
    weights: &'a [u32],
    counts: Vec<u64>,
}

impl Histogram<'_> {
    #[inline]
    pub fn add(&mut self, unit: u32, strengths: &[f32]) {
        let weight = u64::from(self.weights[unit as usize]);
        let bins = &mut self.counts[usize::from(self.stratum_of[unit as usize]) * BINS..][..BINS];
        strengths.iter().for_each(|&strength| bins[bin_of(strength)] += weight);
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        self
    }

    /// For each stratum and bin, the count in that bin and above.
    pub fn at_least(mut self) -> AtLeast {
        for bins in self.counts.chunks_mut(BINS) {
            (1..BINS).rev().for_each(|bin| bins[bin - 1] += bins[bin]);
        }
        AtLeast(self.counts)
    }
}

#[derive(Debug)]
pub struct AtLeast(Vec<u64>);

impl AtLeast {
    /// The first bin of a sample's tail, in the stratum where that is lowest.
    fn tail_bin(&self) -> usize {
        let occupied = self.0.chunks(BINS).filter(|bins| bins[0] > 0);
        occupied.map(|bins| bins.partition_point(|&count| count > SAMPLED_IN_TAIL)).min().unwrap_or(0).min(BINS - 1)
    }

    /// The key from which every site must be counted.
    pub fn tail_floor(&self) -> f32 {
        start_of(self.tail_bin())
    }

    /// Scales a sample's counts up to all sites, and replaces their tail by `tail`, which counted all.
    pub fn joined(mut self, tail: &Self, strata: &Strata, shuffles: usize) -> Self {
        let first = self.tail_bin();
        for ((sampled, tail), &sites) in self.0.chunks_mut(BINS).zip(tail.0.chunks(BINS)).zip(&strata.sizes) {
            let scale = sites as f64 * shuffles as f64 / sampled[0].max(1) as f64;
            // The counts must not fall as the key falls, or p would not be monotone.
            sampled[..first]
                .iter_mut()
                .for_each(|count| *count = ((*count as f64 * scale).round() as u64).max(tail[first]));
            sampled[first..].copy_from_slice(&tail[first..]);
        }
        self
    }
}

#[derive(Debug)]
pub struct PooledNull {
    pub strata: Strata,
    pub shuffled: AtLeast,
    pub shuffles: usize,
    pub keys: Keys,
}

impl PooledNull {
    /// Each unit's p, for the data or for any shuffle of them.
    pub fn p_values(&self, stat: &[f64], tail: Tail) -> Vec<f64> {
        let keys = tabulate(stat.len(), |unit| self.keys.lowest_key(tail.turn(stat[unit])));
        let mut observed = self.strata.histogram();
        (0..).zip(&keys).for_each(|(unit, &key)| observed.add(unit, &[key]));
        let observed = observed.at_least();
        tabulate(stat.len(), |unit| {
            let stratum = usize::from(self.strata.of_unit[unit]);
            let place = stratum * BINS + bin_of(keys[unit]);
            let all = self.strata.sizes[stratum] as f64 * (self.shuffles + 1) as f64;
            (self.shuffled.0[place] + observed.0[place]) as f64 / all
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_lies_between_the_starts_of_its_bin_and_the_next() {
        let sizes = [0.0, 1e-9, 0.001, 0.3, 1.0, 4.7, 1023.9, 1e30];
        for key in sizes.into_iter().flat_map(|size: f32| [size, -size]) {
            let bin = bin_of(key);
            assert!(start_of(bin) <= key && (bin == BINS - 1 || key <= start_of(bin + 1)), "{key}");
        }
    }
}
