//! The screen for regression on lesions: the walk in 16-bit lanes. A running maximum tells which lanes of a stretch of
//! the route are worth reading back, while its sums are still in cache.

use super::collector::Hit;
use super::doubt::Candidate;
use super::fixed_point::{FixedKeys, fixed};
use super::narrow::{Narrow, advance, exceeding, read_back};
use super::ring::{Leg, RING, STRETCH};
use super::screen::{Found, Screen, WIDTH, Wide};
use super::walk::Step;
use crate::numeric::lanes::set_bits;
use crate::numeric::{extent, linear::norm, map_each};
use crate::study::Patterns;
use std::array::from_fn;
use wide::{f32x4, i16x8, i32x4};

/// With more subjects, 16 bits are too few: the rounding of a sum rivals its spread.
const MOST_SUBJECTS: usize = 2500;
/// The changes in a move, where neighbouring patterns differ in few subjects and in many.
const SHORT_MOVE: usize = 2;
const LONG_MOVE: usize = 4;

const MOVE_BITS: u32 = 22;

pub struct Route<'a> {
    patterns: &'a Patterns,
    /// A candidate's place is its leg, and below that its move in [`MOVE_BITS`] bits.
    legs: Vec<Leg>,
    per_move: usize,
    /// From the shuffled score to 16 bits.
    scale: f64,
    /// A pattern's norm is the sum that makes this key, rounded down.
    reference: f32,
    /// No move can take a sum up to this out of range, nor bring one that wraps round down to it.
    safe: i16,
}

pub struct LesionScreen<'a> {
    route: &'a Route<'a>,
    columns: Vec<Vec<f64>>,
    keys: &'a FixedKeys<'a>,
    two_sided: bool,
    changes: Vec<Narrow>,
    /// How far a lane's 16-bit sums can be from the truth.
    slack: [f32; WIDTH],
}

impl<'a> Route<'a> {
    /// The shuffled scores must have mean 0 and length 1 before they are multiplied by `weights`.
    pub fn new(
        legs: &[Vec<Step>],
        patterns: &'a Patterns,
        sites_per_unit: &[u32],
        inverse_norms: &[f64],
        weights: &[f64],
    ) -> Option<Self> {
        if weights.len() > MOST_SUBJECTS || sites_per_unit.iter().any(|&sites| sites > u16::MAX.into()) {
            return None;
        }
        let per_move =
            if legs.iter().map(Vec::len).sum::<usize>() > 4 * patterns.len() { LONG_MOVE } else { SHORT_MOVE };
        let (n, largest_weight) = (weights.len() as f64, extent(weights.iter().copied()).1);
        let largest_sum = norm(weights) * if weights.iter().all(|&weight| weight == weights[0]) { 0.5 } else { 1.0 };
        // Sums seldom pass six standard deviations, so the bits are spent on those, and the walk watches for more.
        let largest_move = (per_move as f64).sqrt() * largest_weight;
        let range = largest_sum.min(6.0 * largest_sum / n.sqrt() + largest_move);
        let (scale, reference) = ((f64::from(i16::MAX) - 4.0 - n) / range, (range / largest_sum) as f32);
        let safe = if range < largest_sum { (scale * (range - largest_move)) as i16 } else { i16::MAX };
        let describe = |pattern: usize| {
            ((f64::from(reference) * scale / inverse_norms[pattern]) as i16, sites_per_unit[pattern] as u16)
        };
        let legs = map_each(legs, |steps| Leg::new(steps, per_move, patterns, describe));
        if legs.len() > 1 << (32 - MOVE_BITS) || legs.iter().any(|leg| leg.from.len() > 1 << MOVE_BITS) {
            return None;
        }
        Some(Self { patterns, legs, per_move, scale, reference, safe })
    }

    /// From a sum to a key.
    #[inline(always)]
    fn unit(&self, norm: i16) -> f32 {
        self.reference / (f32::from(norm) + 0.5)
    }

    pub fn screen(&'a self, columns: Vec<Vec<f64>>, keys: &'a FixedKeys<'a>, two_sided: bool) -> LesionScreen<'a> {
        let (mut changes, mut slack) = (vec![Narrow::default(); 2 * self.patterns.subjects + 1], [0.0; WIDTH]);
        let pairs: &mut [[[i16; WIDTH]; 2]] = bytemuck::cast_slice_mut(&mut changes[..2 * self.patterns.subjects]);
        for (lane, column) in columns.iter().enumerate() {
            let (mut net, mut gross) = (0.0_f64, 0.0);
            for ([added, removed], value) in pairs.iter_mut().zip(column) {
                let rounded = fixed(value * self.scale);
                (added[lane], removed[lane]) = (rounded as i16, -rounded as i16);
                let error = f64::from(rounded) - value * self.scale;
                (net, gross) = (net + error, gross + error.abs());
            }
            // No sum is further out than all the errors of one sign. The rest is for rounding in the norm, and in the
            // kernel's own key.
            slack[lane] = ((gross + net.abs()) / 2.0) as f32 + 0.5 / self.reference + 0.25;
        }
        LesionScreen { route: self, columns, keys, two_sided, changes, slack }
    }
}

impl Screen for LesionScreen<'_> {
    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        for sample in self.route.legs.iter().map(|leg| &leg.sample) {
            let (mut sums, mut start) = (Narrow::default(), 0);
            for &(end, norm) in &sample.sites {
                let unit = self.route.unit(norm);
                for &change in &sample.changes[std::mem::replace(&mut start, end)..end] {
                    let change = &self.changes[usize::from(change)];
                    sums = from_fn(|v| sums[v] + change[v]);
                }
                let strengths = if self.two_sided { sums.map(i16x8::abs) } else { sums };
                let sums: [i32x4; WIDTH / 4] = bytemuck::cast(strengths.map(|sums| sums.widening_mul(i16x8::ONE)));
                visit(&from_fn(|v| f32x4::from_i32x4(sums[v]) * unit));
            }
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let any_negative = floors.iter().any(|&floor| floor < 0.0);
        if floors.iter().any(|&floor| floor < -self.route.reference) {
            return false;
        }
        // A sum up to level·norm/2¹⁵ − slack cannot reach the floor. The slack allows for the rounding of that.
        let levels: [i16; WIDTH] = from_fn(|lane| (floors[lane] / self.route.reference * 32768.0).floor() as i16);
        let slack: [i16; WIDTH] = from_fn(|lane| (self.slack[lane] + 4.0) as i16);
        let [level_vectors, slack_vectors]: [Narrow; 2] = bytemuck::cast([levels, slack]);
        let live = (0..WIDTH).fold(0, |live, lane| live | u64::from(floors[lane] < f32::INFINITY) << lane);
        let (mut ring, mut strengths) = (Box::new([Narrow::default(); 256]), Default::default());
        let mut record = Narrow::default();
        for (leg, number) in self.route.legs.iter().zip(0_u32..) {
            for (first, stretch) in (0..).step_by(STRETCH).zip(&leg.stretches) {
                let largest = match (self.two_sided, self.route.per_move) {
                    (false, SHORT_MOVE) => advance::<false, SHORT_MOVE>(leg, first, &self.changes, &mut ring),
                    (true, SHORT_MOVE) => advance::<true, SHORT_MOVE>(leg, first, &self.changes, &mut ring),
                    (false, _) => advance::<false, LONG_MOVE>(leg, first, &self.changes, &mut ring),
                    (true, _) => advance::<true, LONG_MOVE>(leg, first, &self.changes, &mut ring),
                };
                record = from_fn(|v| record[v].max(largest[v]));
                let reaching = |norm: i16| {
                    exceeding(&largest, |v| {
                        level_vectors[v].mul_scale_round(i16x8::splat(norm)).saturating_sub(slack_vectors[v])
                    })
                };
                let lanes =
                    reaching(stretch.extremes[0]) | if any_negative { reaching(stretch.extremes[1]) } else { 0 };
                for lane in set_bits(lanes & live).map(|lane| lane % WIDTH) {
                    let sums = bytemuck::cast_slice::<_, i16>(&ring[..])[first % RING * WIDTH + lane..]
                        .first_chunk()
                        .expect("the ring has room");
                    let places = read_back(sums, self.two_sided, stretch, levels[lane], slack[lane], &mut strengths);
                    let (mut places, slack) = (places, self.slack[lane]);
                    found[lane].extend((0..places.count_ones()).map(|_| {
                        let place = places.trailing_zeros() as usize % STRETCH;
                        places &= places.wrapping_sub(1);
                        let sum = f32::from(bytemuck::cast_ref::<_, [i16; STRETCH]>(&strengths)[place]);
                        let unit = self.route.unit(stretch.norms[place]);
                        Candidate {
                            place: number << MOVE_BITS | (first + place) as u32,
                            sites: stretch.sites[place].into(),
                            low: (sum - slack) * unit,
                            high: (sum + slack) * unit,
                        }
                    }));
                }
            }
            let may_have_wrapped = exceeding(&record, |_| i16x8::splat(self.route.safe)) != 0;
            if may_have_wrapped || found.iter().map(Vec::len).sum::<usize>() > most {
                return false;
            }
        }
        true
    }

    fn exact(&self, lane: usize, places: &[u32]) -> Vec<Hit> {
        let legs = &self.route.legs;
        let pattern_at =
            |place: &u32| legs[(place >> MOVE_BITS) as usize].patterns[(place % (1 << MOVE_BITS)) as usize];
        self.keys.of(&places.iter().map(pattern_at).collect::<Vec<_>>(), &self.columns[lane])
    }
}
