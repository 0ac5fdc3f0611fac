//! Receives a kernel's statistics and keeps those that a measure can use.

use super::counts::SiteCounts;
use crate::numeric::lanes::{Floats, LANES, VECTORS, each, floats, lanes_of, set_bits};
use crate::permutation::records::pooled::Histogram;
use std::borrow::Cow;
use wide::f32x4;

/// Keys from 2⁻⁸ to 2⁸ fall in bins 1/128 of an octave wide, by the top bits of the float.
const BINS: usize = 2048;
const FIRST_BIN: u32 = (127 - 8) << 7;

fn bin_of(strength: f32) -> usize {
    (((strength.to_bits() as i32) >> 16) - FIRST_BIN as i32).clamp(0, BINS as i32 - 1) as usize
}

fn bin_start(bin: usize) -> f32 {
    if bin == 0 { f32::NEG_INFINITY } else { f32::from_bits((bin as u32 + FIRST_BIN) << 16) }
}

/// A unit whose statistic is worth keeping. The key rises with the statistic, turned to the tested direction unless
/// the test is two-sided.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub unit: u32,
    pub key: f32,
    pub df: f32,
}

/// What to keep.
#[derive(Clone, Copy)]
pub struct Interest<'a> {
    pub two_sided: bool,
    /// Every unit at least this strong.
    pub floor: f32,
    /// And the strength of the v-th strongest site, for each of these v.
    pub ranks: &'a [u32],
    pub sites_per_unit: &'a [u32],
    /// And, if given, how often each unit reaches its own key here.
    pub observed: Option<&'a [f32]>,
}

impl Interest<'_> {
    pub fn strongest(&self) -> u32 {
        self.ranks.iter().copied().max().unwrap_or(0)
    }

    pub fn is_in_largest_only(&self) -> bool {
        self.ranks == [1] && self.floor == f32::INFINITY && self.observed.is_none()
    }

    #[inline(always)]
    pub fn strength(&self, key: f32) -> f32 {
        if self.two_sided { key.abs() } else { key }
    }
}

/// What was kept of one shuffle.
pub struct Findings<'a> {
    /// The strength at each of [`Interest::ranks`].
    pub peaks: Vec<f32>,
    /// The units at or above [`Interest::floor`].
    pub hits: Cow<'a, [Hit]>,
}

/// One shuffle's hits, and a histogram from which the floor rises as stronger sites turn up.
struct Lane {
    hits: Vec<Hit>,
    /// Strengths that were among the strongest when they came, and their numbers of sites.
    peaks: Vec<(f32, u32)>,
    sites_per_bin: Vec<u32>,
    /// The lowest bin that still matters, and the sites in it and above.
    bin: usize,
    sites: u32,
}

pub struct Collector<'a> {
    interest: Interest<'a>,
    strongest: u32,
    floors: Floats,
    lanes: Vec<Lane>,
    /// A bit for each lane that holds a shuffle.
    live: u32,
    pub exceedances: Vec<u32>,
    /// If there is one, it is given every strength.
    pub histogram: Option<Histogram<'a>>,
    /// If there are any, they are given every key.
    pub counts: Option<SiteCounts>,
}

#[inline(always)]
fn reaching(strengths: &Floats, floor: impl Fn(usize) -> f32x4) -> u32 {
    (0..VECTORS).fold(0, |lanes, v| lanes | strengths[v].simd_ge(floor(v)).to_bitmask() << (4 * v))
}

impl<'a> Collector<'a> {
    pub fn new(interest: Interest<'a>) -> Self {
        let lanes = (0..LANES)
            .map(|_| Lane { hits: Vec::new(), peaks: Vec::new(), sites_per_bin: vec![0; BINS], bin: 0, sites: 0 })
            .collect();
        Self {
            interest,
            strongest: interest.strongest(),
            floors: floats(|_| 0.0),
            lanes,
            live: 0,
            histogram: None,
            counts: None,
            exceedances: vec![0; interest.observed.map_or(0, <[_]>::len)],
        }
    }

    /// Starts a block of `shuffles` shuffles.
    pub fn reset(&mut self, shuffles: usize) {
        let floor = if self.strongest > 0 { f32::NEG_INFINITY } else { self.interest.floor };
        self.floors = floats(|lane| if lane < shuffles { floor } else { f32::INFINITY });
        self.live = u32::MAX >> (LANES - shuffles);
        for lane in &mut self.lanes {
            lane.hits.clear();
            lane.peaks.clear();
            lane.sites_per_bin.fill(0);
            (lane.bin, lane.sites) = (0, 0);
        }
    }

    /// Gives each shuffle of the block a floor of its own. No rank may be of interest.
    pub fn set_floors(&mut self, own: &[f32]) {
        self.floors = floats(|lane| own.get(lane).copied().unwrap_or(f32::INFINITY));
    }

    /// Takes one unit's keys. `df` is called only if one is kept.
    #[inline(always)]
    pub fn visit(&mut self, unit: u32, keys: Floats, df: impl FnOnce() -> Floats) {
        let strengths = if self.interest.two_sided { each(|v| keys[v].abs()) } else { keys };
        if self.histogram.is_some() | self.counts.is_some() {
            self.count(unit, keys);
        }
        if let Some(observed) = self.interest.observed {
            let unshuffled = f32x4::splat(observed[unit as usize]);
            self.exceedances[unit as usize] += (reaching(&strengths, |_| unshuffled) & self.live).count_ones();
        }
        if (0..VECTORS).fold(f32x4::ZERO, |any, v| any | strengths[v].simd_ge(self.floors[v])).any() {
            let (df, sites) = (
                if self.interest.floor < f32::INFINITY { df() } else { keys },
                self.interest.sites_per_unit[unit as usize],
            );
            for lane in set_bits(reaching(&strengths, |v| self.floors[v]).into()) {
                self.keep(lane, unit, sites, lanes_of(&keys)[lane], lanes_of(&df)[lane]);
                self.raise_floor(lane);
            }
        }
    }

    #[inline(never)]
    fn count(&mut self, unit: u32, keys: Floats) {
        let Interest { two_sided, sites_per_unit, .. } = self.interest;
        if let Some(counts) = &mut self.counts {
            counts.add(keys, sites_per_unit[unit as usize], two_sided);
        }
        let strengths = if two_sided { each(|v| keys[v].abs()) } else { keys };
        let shuffles = self.live.count_ones() as usize;
        self.histogram.iter_mut().for_each(|histogram| histogram.add(unit, &lanes_of(&strengths)[..shuffles]));
    }

    /// Takes one lane's key, which has reached its floor, for a unit of `sites` sites.
    #[inline(always)]
    fn keep(&mut self, lane: usize, unit: u32, sites: u32, key: f32, df: f32) {
        let (lane, strength) = (&mut self.lanes[lane], self.interest.strength(key));
        if strength >= self.interest.floor {
            lane.hits.push(Hit { unit, key, df });
        }
        if self.strongest > 0 && bin_of(strength) >= lane.bin {
            lane.peaks.push((strength, sites));
            lane.sites_per_bin[bin_of(strength)] += sites;
            lane.sites += sites;
        }
    }

    /// Raises a lane's floor as far as what it has kept allows.
    #[inline(always)]
    fn raise_floor(&mut self, index: usize) {
        let (lane, strongest, floor) = (&mut self.lanes[index], self.strongest, self.interest.floor);
        while strongest > 0 && lane.sites - lane.sites_per_bin[lane.bin] >= strongest {
            lane.sites -= lane.sites_per_bin[lane.bin];
            lane.bin += 1;
            let start = bin_start(lane.bin);
            bytemuck::cast_mut::<_, [f32; LANES]>(&mut self.floors)[index] = if start < floor { start } else { floor };
        }
    }

    pub fn findings(&self, lane: usize) -> Findings<'_> {
        let peaks = self.interest.ranks.iter().map(|&v| self.peak(lane, v as usize)).collect();
        Findings { peaks, hits: Cow::Borrowed(&self.lanes[lane].hits) }
    }

    /// The strength of a lane's v-th strongest site.
    fn peak(&self, lane: usize, v: usize) -> f32 {
        let lane = &self.lanes[lane];
        // The histogram tells which bin it is in, and its rank there.
        let (mut bin, mut from_here) = (lane.bin, lane.sites as usize);
        while from_here - lane.sites_per_bin[bin] as usize >= v {
            (bin, from_here) = (bin + 1, from_here - lane.sites_per_bin[bin] as usize);
        }
        let (low, high) = (bin_start(bin), if bin + 1 < BINS { bin_start(bin + 1) } else { f32::NAN });
        let near =
            lane.peaks.iter().copied().filter(|&(strength, _)| (strength >= low) & ((strength < high) | high.is_nan()));
        strength_at(near.collect(), v - (from_here - lane.sites_per_bin[bin] as usize))
    }
}

/// The strength of the `rank`-th strongest site, given units' strengths and numbers of sites.
pub fn strength_at(mut units: Vec<(f32, u32)>, rank: usize) -> f32 {
    units.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut counted = 0;
    let reaches = |&(_, sites): &(f32, u32)| {
        counted += sites as usize;
        counted >= rank
    };
    units.into_iter().find(reaches).map_or(f32::NEG_INFINITY, |(strength, _)| strength)
}
