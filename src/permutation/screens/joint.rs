//! The screen for F on lesions, whose key is the length of a vector with one correlation for each tested column.
//!
//! Each column has a lesion screen of its own, and they walk the route in step. Errors of at most the slack in each part
//! move a vector's length by at most the length of the slacks. In 16 bits the length of (a, b) is taken as the larger
//! part plus √2 − 1 times the smaller, which is never too small.

use super::doubt::Candidate;
use super::lesion::{LesionScreen, Limits, Route};
use super::narrow::{Narrow, Ring, lane_of};
use super::narrow_route::MOVE_BITS;
use super::ring::{STRETCH, Stretch};
use super::search::{Found, Screen, WIDTH, Wide};
use crate::numeric::lanes::set_bits;
use crate::permutation::computing::collector::Hit;
use std::array::from_fn;
use wide::{f32x4, i16x8, i32x4};

/// With more columns the bound on a stretch is so loose that the plain kernel is as fast.
pub const MOST_COLUMNS: usize = 4;
/// √2 − 1 in 2⁻¹⁵ths, rounded up.
const OF_THE_SMALLER: i16 = 13_574;

pub struct JointScreen<'a> {
    route: &'a Route,
    /// Two-sided, one for each column.
    parts: Vec<LesionScreen<'a>>,
    slack: [f32; WIDTH],
}

/// Both factors are sizes, so neither is negative. The product's rounding, at most ½, is within what [`Limits`] adds to the slack.
#[inline(always)]
fn rough_length(a: i16x8, b: i16x8) -> i16x8 {
    a.max(b).saturating_add(a.min(b).mul_scale_round(i16x8::splat(OF_THE_SMALLER)))
}

impl<'a> JointScreen<'a> {
    pub fn new(route: &'a Route, parts: Vec<LesionScreen<'a>>) -> Self {
        let slack = from_fn(|lane| parts.iter().map(|part| part.scores.slack[lane].powi(2)).sum::<f32>().sqrt() + 0.25);
        Self { route, parts, slack }
    }

    /// One lane's candidates in the stretch that was just walked.
    #[inline(always)]
    fn read_candidates(
        &self,
        rings: &[Ring],
        stretch: &Stretch,
        first_place: u32,
        lane: usize,
        limits: &Limits,
        found: &mut Vec<Candidate>,
    ) {
        let mut sizes = [[i16x8::ZERO; STRETCH / 8]; MOST_COLUMNS];
        let mut lengths = [i16x8::ZERO; STRETCH / 8];
        for (sizes, ring) in sizes.iter_mut().zip(rings) {
            *sizes = lane_of(ring, first_place as usize, lane).map(i16x8::abs);
            lengths = from_fn(|v| rough_length(lengths[v], sizes[v]));
        }
        let sizes: &[[i16; STRETCH]; MOST_COLUMNS] = bytemuck::cast_ref(&sizes);
        let slack = self.slack[lane];
        for index in
            set_bits(limits.moves_to_keep(&lengths, stretch, lane, i16::MAX).into()).map(|index| index % STRETCH)
        {
            let length = sizes.iter().map(|sizes| f32::from(sizes[index]).powi(2)).sum::<f32>().sqrt();
            let key_per_sum = self.route.key_per_sum(stretch.norms[index]);
            let (low, high) = ((length - slack) * key_per_sum, (length + slack) * key_per_sum);
            if high >= limits.floors[lane] {
                found.push(Candidate {
                    place: first_place + index as u32,
                    sites: stretch.sites[index].into(),
                    low,
                    high,
                });
            }
        }
    }
}

impl Screen for JointScreen<'_> {
    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        for sample in self.route.narrow.legs.iter().map(|leg| &leg.sample) {
            let mut sums = vec![Narrow::default(); self.parts.len()];
            for (changes, norm) in sample.steps() {
                let mut squares = [f32x4::ZERO; WIDTH / 4];
                for (sums, part) in sums.iter_mut().zip(&self.parts) {
                    *sums = part.scores.changed(*sums, changes);
                    let widened: [i32x4; WIDTH / 4] = bytemuck::cast(sums.map(|sums| sums.widening_mul(sums)));
                    squares = from_fn(|v| squares[v] + f32x4::from_i32x4(widened[v]));
                }
                let key_per_sum = self.route.key_per_sum(norm);
                visit(&from_fn(|v| squares[v].sqrt() * key_per_sum));
            }
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let Some(limits) = self.route.limits(floors, &self.slack) else { return false };
        let narrow = &self.route.narrow;
        let mut rings: Vec<Ring> = vec![[Narrow::default(); 256]; self.parts.len()];
        let mut largest_so_far = Narrow::default();
        for (leg, number) in narrow.legs.iter().zip(0_u32..) {
            for (first, stretch) in (0..).step_by(STRETCH).zip(&leg.stretches) {
                let mut longest = Narrow::default();
                for (part, ring) in self.parts.iter().zip(&mut rings) {
                    let largest = narrow.walk(leg, first, &part.scores, true, ring);
                    largest_so_far = from_fn(|v| largest_so_far[v].max(largest[v]));
                    longest = from_fn(|v| rough_length(longest[v], largest[v]));
                }
                let first_place = number << MOVE_BITS | first as u32;
                for lane in set_bits(limits.lanes_to_read(&longest, stretch, i16::MAX)).map(|lane| lane % WIDTH) {
                    self.read_candidates(&rings, stretch, first_place, lane, &limits, &mut found[lane]);
                }
            }
            if narrow.scale.may_have_wrapped(&largest_so_far) || found.iter().map(Vec::len).sum::<usize>() > most {
                return false;
            }
        }
        true
    }

    fn exact(&self, lane: usize, places: &[u32]) -> Vec<Hit> {
        let by_column: Vec<Vec<Hit>> = self.parts.iter().map(|part| part.exact(lane, places)).collect();
        let length =
            |index: usize| by_column.iter().fold(0.0_f32, |sum, hits| sum + hits[index].key * hits[index].key).sqrt();
        by_column[0].iter().enumerate().map(|(index, &hit)| Hit { key: length(index), ..hit }).collect()
    }
}
