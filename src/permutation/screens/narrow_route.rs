//! The route in 16-bit integers, which every screen of lesions walks.
//!
//! The *route* (see `walk`) visits every pattern, changing a few subjects at a time, in pieces called *legs*. A screen
//! rounds each score to 16 bits, once. Integer sums do not drift, so a pattern's sum is off by just its own subjects'
//! rounding errors, however long the walk.
//!
//! With scores 0.504, −0.307 and −0.197 and a scale of 100, the walk adds 50, −31 and −20. The errors are −0.4, −0.3 and
//! −0.3, so no sum is off by more than 1.0: that is the slack. The pattern of the first two subjects sums to 19, and
//! the truth, 19.7, lies within 18 to 20.

use super::narrow::{Narrow, Ring, advance, exceeding};
use super::ring::Moves;
use super::search::WIDTH;
use crate::numeric::{extent, linear::norm, map_each};
use crate::permutation::computing::fixed_point::fixed;
use crate::permutation::computing::walk::Leg;
use crate::study::Patterns;
use std::array::from_fn;
use wide::i16x8;

/// With more subjects, 16 bits are too few: the rounding of a sum rivals its spread.
const MOST_SUBJECTS: usize = 2500;
/// The changes in a move, where neighbouring patterns differ in few subjects and in many.
const SHORT_MOVE: usize = 2;
const LONG_MOVE: usize = 4;

/// A candidate's place is its leg, and below that its move in this many bits.
pub const MOVE_BITS: u32 = 22;
/// Sums seldom pass this many standard deviations, so the bits are spent on those, and the walk watches for more.
const USUAL_DEVIATIONS: f64 = 6.0;

/// How sums of a shuffled score fit in 16 bits.
#[derive(Clone, Copy)]
pub struct NarrowScale {
    /// What a score of 1 becomes.
    pub factor: f64,
    /// The share of the largest possible sum that fits.
    pub reach: f32,
    /// No move can take a sum up to this out of range, nor bring one that wraps round down to it.
    safe: i16,
}

impl NarrowScale {
    /// The scores must have mean 0 and length 1 before they are multiplied by `weights`.
    fn new(weights: &[f64], per_move: usize) -> Self {
        let n = weights.len() as f64;
        // By Cauchy and Schwarz, no sum exceeds the length of the weights; with equal weights and mean 0, half of it.
        let are_equal = weights.iter().all(|&weight| weight == weights[0]);
        let largest_sum = norm(weights) * if are_equal { 0.5 } else { 1.0 };
        let largest_move = (per_move as f64).sqrt() * extent(weights.iter().copied()).1;
        let range = largest_sum.min(USUAL_DEVIATIONS * largest_sum / n.sqrt() + largest_move);
        let factor = room(weights.len()) / range;
        let safe = if range < largest_sum { (factor * (range - largest_move)) as i16 } else { i16::MAX };
        Self { factor, reach: (range / largest_sum) as f32, safe }
    }

    /// Whether a sum may have left the range of 16 bits, given each lane's largest sum so far.
    pub fn may_have_wrapped(self, largest: &Narrow) -> bool {
        exceeding(largest, |_| i16x8::splat(self.safe)) != 0
    }
}

/// The largest sum that is sure to fit. Each subject's rounding adds at most ½, so n is room enough for all.
pub fn room(subjects: usize) -> f64 {
    f64::from(i16::MAX) - 4.0 - subjects as f64
}

pub struct NarrowRoute {
    pub legs: Vec<Moves>,
    pub scale: NarrowScale,
    per_move: usize,
}

impl NarrowRoute {
    /// `norm` gives what a screen needs to know of a pattern. `None` if the study does not fit in 16 bits.
    pub fn new(
        legs: &[Leg],
        patterns: &Patterns,
        sites_per_unit: &[u32],
        weights: &[f64],
        norm: &(dyn Fn(usize, NarrowScale) -> i16 + Sync),
    ) -> Option<Self> {
        if weights.len() > MOST_SUBJECTS || sites_per_unit.iter().any(|&sites| sites > u16::MAX.into()) {
            return None;
        }
        let steps: usize = legs.iter().map(|leg| leg.steps.len()).sum();
        let per_move = if steps > 4 * patterns.len() { LONG_MOVE } else { SHORT_MOVE };
        let scale = NarrowScale::new(weights, per_move);
        let describe = |pattern: usize| (norm(pattern, scale), sites_per_unit[pattern] as u16);
        let legs = map_each(legs, |leg| Moves::new(leg, per_move, patterns, describe));
        let fits = legs.len() <= 1 << (32 - MOVE_BITS) && legs.iter().all(|leg| leg.from.len() <= 1 << MOVE_BITS);
        fits.then_some(Self { legs, scale, per_move })
    }

    pub fn patterns_at(&self, places: &[u32]) -> Vec<u32> {
        let pattern_at =
            |place: &u32| self.legs[(place >> MOVE_BITS) as usize].patterns[(place % (1 << MOVE_BITS)) as usize];
        places.iter().map(pattern_at).collect()
    }

    /// Walks the stretch that begins at move `first`, and gives each lane's largest sum, or if two-sided its size.
    #[inline(always)]
    pub fn walk(&self, leg: &Moves, first: usize, values: &NarrowValues, two_sided: bool, ring: &mut Ring) -> Narrow {
        match (two_sided, self.per_move) {
            (false, SHORT_MOVE) => advance::<false, SHORT_MOVE>(leg, first, &values.changes, ring),
            (true, SHORT_MOVE) => advance::<true, SHORT_MOVE>(leg, first, &values.changes, ring),
            (false, _) => advance::<false, LONG_MOVE>(leg, first, &values.changes, ring),
            (true, _) => advance::<true, LONG_MOVE>(leg, first, &values.changes, ring),
        }
    }
}

/// The subjects' values in 16 bits, in every lane.
pub struct NarrowValues {
    /// What each change of the route adds.
    changes: Vec<Narrow>,
    /// How far a lane's sums can be from the truth.
    pub slack: [f32; WIDTH],
}

impl NarrowValues {
    /// There is a column for each lane.
    pub fn new(columns: &[Vec<f64>], factor: f64) -> Self {
        let subjects = columns[0].len();
        let mut changes = vec![Narrow::default(); 2 * subjects + 1];
        let mut slack = [0.0; WIDTH];
        let pairs: &mut [[[i16; WIDTH]; 2]] = bytemuck::cast_slice_mut(&mut changes[..2 * subjects]);
        for (lane, column) in columns.iter().enumerate() {
            let mut net_error = 0.0_f64;
            let mut gross_error = 0.0;
            for ([added, removed], value) in pairs.iter_mut().zip(column) {
                let rounded = fixed(value * factor);
                added[lane] = rounded as i16;
                removed[lane] = -rounded as i16;
                let error = f64::from(rounded) - value * factor;
                net_error += error;
                gross_error += error.abs();
            }
            // No sum is further out than all the errors of one sign together.
            slack[lane] = ((gross_error + net_error.abs()) / 2.0) as f32;
        }
        Self { changes, slack }
    }

    #[inline(always)]
    pub fn changed(&self, sums: Narrow, changes: &[u16]) -> Narrow {
        changes.iter().fold(sums, |sums, &change| {
            let change = &self.changes[usize::from(change)];
            from_fn(|v| sums[v] + change[v])
        })
    }
}
