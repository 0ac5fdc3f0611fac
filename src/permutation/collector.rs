//! Receives a kernel's statistics and keeps those that a measure can use.

use crate::numeric::lanes::{Floats, LANES, VECTORS, each, floats, lanes_of, set_bits};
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
    /// And the strongest this many sites.
    pub strongest: u32,
    pub sites_per_unit: &'a [u32],
    /// And, if given, how often each unit reaches its own key here.
    pub observed: Option<&'a [f32]>,
}

/// One shuffle's hits, and a histogram from which the floor rises as stronger sites turn up.
struct Lane {
    hits: Vec<Hit>,
    sites_per_bin: Vec<u32>,
    /// The lowest bin that still matters, and the sites in it and above.
    bin: usize,
    sites: u32,
}

pub struct Collector<'a> {
    interest: Interest<'a>,
    floors: Floats,
    lanes: Vec<Lane>,
    /// A bit for each lane that holds a shuffle.
    live: u32,
    pub exceedances: Vec<u32>,
}

#[inline(always)]
fn reaching(strengths: &Floats, floor: impl Fn(usize) -> f32x4) -> u32 {
    (0..VECTORS).fold(0, |lanes, v| lanes | strengths[v].simd_ge(floor(v)).to_bitmask() << (4 * v))
}

impl<'a> Collector<'a> {
    pub fn new(interest: Interest<'a>) -> Self {
        let lanes =
            (0..LANES).map(|_| Lane { hits: Vec::new(), sites_per_bin: vec![0; BINS], bin: 0, sites: 0 }).collect();
        Self {
            interest,
            floors: floats(|_| 0.0),
            lanes,
            live: 0,
            exceedances: vec![0; interest.observed.map_or(0, <[_]>::len)],
        }
    }

    /// Starts a block of `shuffles` shuffles.
    pub fn reset(&mut self, shuffles: usize) {
        let floor = if self.interest.strongest > 0 { f32::NEG_INFINITY } else { self.interest.floor };
        self.floors = floats(|lane| if lane < shuffles { floor } else { f32::INFINITY });
        self.live = u32::MAX >> (LANES - shuffles);
        for lane in &mut self.lanes {
            lane.hits.clear();
            lane.sites_per_bin.fill(0);
            (lane.bin, lane.sites) = (0, 0);
        }
    }

    /// Takes one unit's keys. `df` is called only if one is kept.
    #[inline(always)]
    pub fn visit(&mut self, unit: u32, keys: Floats, df: impl FnOnce() -> Floats) {
        let strengths = if self.interest.two_sided { each(|v| keys[v].abs()) } else { keys };
        if let Some(observed) = self.interest.observed {
            let own = f32x4::splat(observed[unit as usize]);
            self.exceedances[unit as usize] += (reaching(&strengths, |_| own) & self.live).count_ones();
        }
        if (0..VECTORS).fold(f32x4::ZERO, |any, v| any | strengths[v].simd_ge(self.floors[v])).any() {
            let df = df();
            for lane in set_bits(reaching(&strengths, |v| self.floors[v]).into()) {
                self.keep(lane, unit, lanes_of(&keys)[lane], lanes_of(&df)[lane]);
            }
        }
    }

    /// Takes one lane's key, which has reached its floor.
    #[inline(always)]
    pub fn keep(&mut self, index: usize, unit: u32, key: f32, df: f32) {
        let Interest { two_sided, floor, strongest, sites_per_unit, .. } = self.interest;
        let (lane, bin) = (&mut self.lanes[index], bin_of(if two_sided { key.abs() } else { key }));
        lane.hits.push(Hit { unit, key, df });
        if strongest == 0 || bin < lane.bin {
            return;
        }
        lane.sites_per_bin[bin] += sites_per_unit[unit as usize];
        lane.sites += sites_per_unit[unit as usize];
        while lane.sites - lane.sites_per_bin[lane.bin] >= strongest {
            lane.sites -= lane.sites_per_bin[lane.bin];
            lane.bin += 1;
            bytemuck::cast_mut::<_, [f32; LANES]>(&mut self.floors)[index] = bin_start(lane.bin).min(floor);
        }
    }

    /// The strength below which a lane needs nothing more.
    pub fn floor(&self, lane: usize) -> f32 {
        lanes_of(&self.floors)[lane]
    }

    pub fn shuffles(&self) -> usize {
        self.live.count_ones() as usize
    }

    pub fn is_two_sided(&self) -> bool {
        self.interest.two_sided
    }

    /// Whether only the strongest units matter, so that a kernel may leave the others out.
    pub fn is_selective(&self) -> bool {
        self.interest.observed.is_none() && self.interest.floor > 0.0
    }

    /// A lane's hits, and the strength below which none is among the strongest sites.
    pub fn hits(&self, lane: usize) -> (&[Hit], f32) {
        (&self.lanes[lane].hits, bin_start(self.lanes[lane].bin))
    }
}
