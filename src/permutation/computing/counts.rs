//! How many sites reach each strength, in each of 32 shuffles.

use crate::numeric::lanes::{Floats, Integers, LANES, each};
use wide::i32x4;

/// Strengths from 2⁻¹⁰ to 2⁶ fall in bins 1/64 of an octave wide, by the top bits of the float. The first bin also
/// holds all that are weaker, and the last all that are stronger.
pub const BINS: usize = 1024;
const DROPPED_BITS: u32 = 17;
const FIRST_BIN: u32 = (127 - 10) << (23 - DROPPED_BITS);

/// Every strength in this bin and below is less than this. The last bin has no such limit.
pub fn end_of(bin: usize) -> f32 {
    f32::from_bits((bin as u32 + 1 + FIRST_BIN) << DROPPED_BITS)
}

/// The bins of the positive keys, and then those of a two-sided test's negative keys.
pub struct SiteCounts(Box<[[u32; LANES]; 2 * BINS]>);

impl SiteCounts {
    pub fn new() -> Self {
        Self(vec![[0; LANES]; 2 * BINS].try_into().expect("it has that length"))
    }

    #[inline(always)]
    pub fn add(&mut self, keys: Floats, sites: u32, two_sided: bool) {
        let bin = |v: usize| {
            let bits: i32x4 = bytemuck::cast(keys[v]);
            let strength = if two_sided { bits & i32x4::splat(i32::MAX) } else { bits };
            let if_negative = (bits >> 31) & i32x4::splat(if two_sided { BINS as i32 } else { 0 });
            let unclamped: i32x4 = (strength >> DROPPED_BITS) - i32x4::splat(FIRST_BIN as i32);
            unclamped.max(i32x4::ZERO).min(i32x4::splat(BINS as i32 - 1)) + if_negative
        };
        let bins = bytemuck::cast::<Integers, [u32; LANES]>(each(bin));
        for (lane, &bin) in bins.iter().enumerate() {
            // The remainder changes nothing, but spares a check of the index.
            let count = &mut self.0[bin as usize % (2 * BINS)][lane];
            *count = count.wrapping_add(sites);
        }
    }

    /// For one lane's positive and its negative keys, the number of sites in each bin or above it.
    pub fn reaching(&self, lane: usize) -> [Vec<u32>; 2] {
        [0, BINS].map(|first| {
            let mut reaching: Vec<u32> = self.0[first..first + BINS].iter().map(|counts| counts[lane]).collect();
            (1..BINS).rev().for_each(|bin| reaching[bin - 1] += reaching[bin]);
            reaching
        })
    }
}
