//! The screen for regression on lesions.
//!
//! A pattern's key is the sum of the shuffled score over its lesioned subjects, over the *norm* that makes it a
//! correlation. The screen walks the route with scores of 16 bits (see `narrow_route`).
//!
//! Testing every sum against its own limit would cost more than the walk. So the walk keeps only each lane's largest sum
//! in a stretch (see `ring`). If that is below the limit of the stretch's most favoured pattern, the lane has no
//! candidate there. Otherwise the stretch is read back, while it is still in cache.

use super::doubt::Candidate;
use super::narrow::{Narrow, Ring, exceeding, lane_of, widened};
use super::narrow_route::{MOVE_BITS, NarrowRoute, NarrowScale, NarrowValues};
use super::ring::{STRETCH, Stretch};
use super::search::{Found, Screen, WIDTH, Wide};
use crate::numeric::lanes::set_bits;
use crate::permutation::computing::collector::Hit;
use crate::permutation::computing::fixed_point::FixedKeys;
use crate::permutation::computing::walk::Leg;
use crate::study::Patterns;
use std::array::from_fn;
use wide::i16x8;

pub struct Route {
    pub(super) narrow: NarrowRoute,
    /// A pattern's norm is held as the 16-bit sum that would give it this key, rounded down.
    reference: f32,
}

pub struct LesionScreen<'a> {
    route: &'a Route,
    columns: Vec<Vec<f64>>,
    keys: &'a FixedKeys<'a>,
    two_sided: bool,
    pub(super) scores: NarrowValues,
}

impl Route {
    /// The shuffled scores must have mean 0 and length 1 before they are multiplied by `weights`.
    pub fn new(
        legs: &[Leg],
        patterns: &Patterns,
        sites_per_unit: &[u32],
        inverse_norms: &[f64],
        weights: &[f64],
    ) -> Option<Self> {
        let norm = |pattern: usize, scale: NarrowScale| {
            (f64::from(scale.reach) * scale.factor / inverse_norms[pattern]) as i16
        };
        let narrow = NarrowRoute::new(legs, patterns, sites_per_unit, weights, &norm)?;
        Some(Self { reference: narrow.scale.reach, narrow })
    }

    /// From a sum to a key.
    #[inline(always)]
    pub(super) fn key_per_sum(&self, norm: i16) -> f32 {
        self.reference / (f32::from(norm) + 0.5)
    }

    /// For rounding in the norm, and in the kernel's own key.
    fn least_slack(&self) -> f32 {
        0.5 / self.reference + 0.25
    }

    /// A slack that is enough for every sum in a stretch, since each lesioned subject's rounding adds at most ½. In a
    /// large study of small lesions it is far less than the lanes' own, which must allow for any set of subjects.
    #[inline(always)]
    fn slack_in(&self, stretch: &Stretch) -> f32 {
        0.5 * f32::from(stretch.most_lesioned) + self.least_slack()
    }

    /// `None` if a floor is so low that it has no level in 16 bits.
    pub(super) fn limits(&self, floors: &[f32; WIDTH], slack: &[f32; WIDTH]) -> Option<Limits> {
        floors.iter().all(|&floor| floor >= -self.reference).then(|| Limits::new(floors, slack, self.reference))
    }

    /// `columns` are the shuffled scores, one for each lane.
    pub fn screen<'a>(&'a self, columns: Vec<Vec<f64>>, keys: &'a FixedKeys<'a>, two_sided: bool) -> LesionScreen<'a> {
        let mut scores = NarrowValues::new(&columns, self.narrow.scale.factor);
        scores.slack.iter_mut().for_each(|slack| *slack += self.least_slack());
        LesionScreen { route: self, columns, keys, two_sided, scores }
    }
}

/// The floors in 16 bits: a sum up to level·norm/2¹⁵ − slack cannot reach its lane's.
pub(super) struct Limits {
    pub floors: [f32; WIDTH],
    levels: [i16; WIDTH],
    slack: [i16; WIDTH],
    level_vectors: Narrow,
    slack_vectors: Narrow,
    any_negative: bool,
    /// A bit for each lane that is still unsettled.
    live: u64,
}

/// The slack with a little more, for the rounding of the product of level and norm.
#[inline(always)]
fn whole_slack(slack: f32) -> i16 {
    (slack + 4.0) as i16
}

impl Limits {
    fn new(floors: &[f32; WIDTH], slack: &[f32; WIDTH], reference: f32) -> Self {
        let levels: [i16; WIDTH] = from_fn(|lane| (floors[lane] / reference * 32768.0).floor() as i16);
        let slack: [i16; WIDTH] = slack.map(whole_slack);
        Self {
            floors: *floors,
            levels,
            slack,
            level_vectors: bytemuck::cast(levels),
            slack_vectors: bytemuck::cast(slack),
            any_negative: floors.iter().any(|&floor| floor < 0.0),
            live: (0..WIDTH).fold(0, |live, lane| live | u64::from(floors[lane] < f32::INFINITY) << lane),
        }
    }

    /// The lanes in which some pattern of a stretch could reach the floor, given each lane's largest sum there.
    /// No lane needs more slack here than `most_slack`.
    #[inline(always)]
    pub fn lanes_to_read(&self, largest: &Narrow, stretch: &Stretch, most_slack: i16) -> u64 {
        let reaching = |norm: i16| {
            let limit = |v: usize| self.level_vectors[v].mul_scale_round(i16x8::splat(norm));
            exceeding(largest, |v| limit(v).saturating_sub(self.slack_vectors[v].min(i16x8::splat(most_slack))))
        };
        // The smallest norm has the lowest limit; under a negative floor, the largest has.
        let [smallest_norm, largest_norm] = stretch.extremes;
        (reaching(smallest_norm) | if self.any_negative { reaching(largest_norm) } else { 0 }) & self.live
    }

    /// A bit for each move of a stretch that completes a pattern whose strength in this lane could reach the floor.
    #[inline(always)]
    pub fn moves_to_keep(
        &self,
        strengths: &[i16x8; STRETCH / 8],
        stretch: &Stretch,
        lane: usize,
        most_slack: i16,
    ) -> u32 {
        let norms: [i16x8; STRETCH / 8] = bytemuck::cast(stretch.norms);
        let (level, slack) = (i16x8::splat(self.levels[lane]), i16x8::splat(self.slack[lane].min(most_slack)));
        exceeding(strengths, |v| norms[v].mul_scale_round(level).saturating_sub(slack)) as u32 & stretch.completing
    }
}

impl LesionScreen<'_> {
    /// One lane's candidates in the stretch that was just walked. `first_place` names the stretch's first move.
    #[inline(always)]
    fn read_candidates(
        &self,
        ring: &Ring,
        stretch: &Stretch,
        first_place: u32,
        lane: usize,
        limits: &Limits,
        found: &mut Vec<Candidate>,
    ) {
        let sums = lane_of(ring, first_place as usize, lane);
        let sums = if self.two_sided { sums.map(i16x8::abs) } else { sums };
        let most_slack = self.route.slack_in(stretch);
        let mut moves = limits.moves_to_keep(&sums, stretch, lane, whole_slack(most_slack));
        let sums: &[i16; STRETCH] = bytemuck::cast_ref(&sums);
        let slack = if most_slack < self.scores.slack[lane] { most_slack } else { self.scores.slack[lane] };
        // A counted range lets the vector reserve its room once.
        found.extend((0..moves.count_ones()).map(|_| {
            let index = moves.trailing_zeros() as usize % STRETCH;
            moves &= moves.wrapping_sub(1);
            let sum = f32::from(sums[index]);
            let key_per_sum = self.route.key_per_sum(stretch.norms[index]);
            let sites = stretch.sites[index].into();
            Candidate {
                place: first_place + index as u32,
                sites,
                low: (sum - slack) * key_per_sum,
                high: (sum + slack) * key_per_sum,
            }
        }));
    }
}

impl Screen for LesionScreen<'_> {
    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        for sample in self.route.narrow.legs.iter().map(|leg| &leg.sample) {
            let mut sums = Narrow::default();
            for (changes, norm) in sample.steps() {
                sums = self.scores.changed(sums, changes);
                let strengths = if self.two_sided { sums.map(i16x8::abs) } else { sums };
                visit(&widened(&strengths, self.route.key_per_sum(norm)));
            }
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let Some(limits) = self.route.limits(floors, &self.scores.slack) else { return false };
        let narrow = &self.route.narrow;
        let mut ring = Box::new([Narrow::default(); 256]);
        let mut largest_so_far = Narrow::default();
        for (leg, number) in narrow.legs.iter().zip(0_u32..) {
            for (first, stretch) in (0..).step_by(STRETCH).zip(&leg.stretches) {
                let largest = narrow.walk(leg, first, &self.scores, self.two_sided, &mut ring);
                largest_so_far = from_fn(|v| largest_so_far[v].max(largest[v]));
                let first_place = number << MOVE_BITS | first as u32;
                let lanes = limits.lanes_to_read(&largest, stretch, whole_slack(self.route.slack_in(stretch)));
                // The remainder changes nothing, but spares a check of the index.
                for lane in set_bits(lanes).map(|lane| lane % WIDTH) {
                    self.read_candidates(&ring, stretch, first_place, lane, &limits, &mut found[lane]);
                }
            }
            if narrow.scale.may_have_wrapped(&largest_so_far) || found.iter().map(Vec::len).sum::<usize>() > most {
                return false;
            }
        }
        true
    }

    fn exact(&self, lane: usize, places: &[u32]) -> Vec<Hit> {
        self.keys.of(&self.route.narrow.patterns_at(places), &self.columns[lane])
    }
}
