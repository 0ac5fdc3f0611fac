//! The screen for tests that compare the lesioned with the spared: Welch's, and Brunner and Munzel's.
//!
//! The values have mean 0 and length 1. If the k lesioned have the sum s and the sum of squares q, the two groups' sums
//! of squared deviations are q − s²/k and 1 − q − s²/m. The key is s/√V, and the variance V is no less than a linear
//! function of those two. So for each k there is a *line* in the plane of q and s², below which no key reaches a floor.
//! The screen walks both sums, and tests every pattern against its line.

use super::doubt::Candidate;
use super::narrow::{Narrow, Ring, bits_of, widened};
use super::narrow_route::{MOVE_BITS, NarrowRoute, NarrowValues, room};
use super::ring::{RING, STRETCH};
use super::search::{Found, Screen, WIDTH, Wide};
use crate::numeric::lanes::set_bits;
use crate::permutation::computing::collector::Hit;
use crate::permutation::computing::walk::Leg;
use crate::study::Patterns;
use std::array::from_fn;
use wide::{f32x4, i16x8};

/// What single precision, here or in the kernel, can add to or take from a sum of squared deviations.
const ROUNDING: f32 = 1e-5;
/// s² is held with this many bits fewer, so that the lines' slopes stay below 1 up to keys of about 7.
const DROPPED_BITS: i32 = 2;
/// Working out one key in this many costs as much as the plain kernel does for all.
const WORTH_WORKING_OUT: usize = 16;
/// The moves that are tested together: one for each bit of a lane.
const TESTED: usize = 16;

/// A linear function of the two groups' sums of squared deviations. Its slopes are not negative.
#[derive(Clone, Copy, Default)]
pub struct Variance {
    pub slopes: [f64; 2],
    pub constant: f64,
}

/// What is known of V, for each number lesioned.
pub enum Variances {
    Exact(Vec<Variance>),
    /// A lower bound, and a guess for the sample. Every candidate is then worked out.
    Bounded {
        least: Vec<Variance>,
        typical: Vec<Variance>,
    },
}

/// A [`Variance`] in terms of the sums: V = by_squares·q − by_sum·s² + constant.
#[derive(Clone, Copy)]
struct InSums {
    by_squares: f32,
    by_sum: f32,
    constant: f32,
    rounding: f32,
}

impl InSums {
    fn for_each_count(variances: &[Variance]) -> Vec<Self> {
        let n = variances.len() - 1;
        let in_sums = |(k, &Variance { slopes: [lesioned, spared], constant }): (usize, &Variance)| Self {
            by_squares: (lesioned - spared) as f32,
            by_sum: (lesioned / k.max(1) as f64 + spared / (n - k).max(1) as f64) as f32,
            constant: (spared + constant) as f32,
            rounding: (lesioned + spared) as f32 * ROUNDING,
        };
        variances.iter().enumerate().map(in_sums).collect()
    }

    /// The least and the largest key of a sum and a sum of squares that are each known to within a slack.
    #[inline(always)]
    fn bracket(self, [sum, sum_slack]: [f32; 2], [squares, squares_slack]: [f32; 2]) -> [f32; 2] {
        let variance = self.by_squares * squares - self.by_sum * sum * sum + self.constant;
        let of_sum = self.by_sum * sum_slack * (2.0 * sum.abs() + sum_slack);
        let slack = self.by_squares.abs() * squares_slack + of_sum + self.rounding;
        // Each end of the sum over each end of the variance.
        let sums = f32x4::splat(sum) + f32x4::new([-1.0, -1.0, 1.0, 1.0]) * sum_slack;
        let variances = f32x4::splat(variance) + f32x4::new([-1.0, 1.0, -1.0, 1.0]) * slack;
        let [a, b, c, d] = (sums / variances.fast_max(f32x4::splat(1e-30)).sqrt()).to_array();
        [if a < b { a } else { b }, if c > d { c } else { d }]
    }
}

/// One count's line in every lane, in 16 bits.
#[derive(Clone, Copy)]
struct Line {
    slope: Narrow,
    intercept: Narrow,
}

pub struct Groups<'a> {
    /// A pattern's count stands for its norm.
    narrow: NarrowRoute,
    patterns: &'a Patterns,
    least: Vec<InSums>,
    /// `None` if the least variances are exact.
    typical: Option<Vec<InSums>>,
}

/// The kernel's own keys of some patterns in one lane.
type Exact<'a> = dyn Fn(usize, &[u32]) -> Vec<Hit> + 'a;

pub struct GroupScreen<'a> {
    groups: &'a Groups<'a>,
    sums: NarrowValues,
    squares: NarrowValues,
    /// From 16 bits back to s and to q.
    units: [f32; 2],
    two_sided: bool,
    exact: &'a Exact<'a>,
}

impl<'a> Groups<'a> {
    pub fn new(legs: &[Leg], patterns: &'a Patterns, sites_per_unit: &[u32], variances: Variances) -> Option<Self> {
        let count = |pattern: usize, _| patterns.counts[pattern] as i16;
        let narrow = NarrowRoute::new(legs, patterns, sites_per_unit, &vec![1.0; patterns.subjects], &count)?;
        let (least, typical) = match variances {
            Variances::Exact(exact) => (exact, None),
            Variances::Bounded { least, typical } => (least, Some(InSums::for_each_count(&typical))),
        };
        Some(Self { narrow, patterns, least: InSums::for_each_count(&least), typical })
    }

    /// `columns` are the shuffled values, one for each lane, turned to the tested direction.
    pub fn screen(&'a self, columns: &[Vec<f64>], two_sided: bool, exact: &'a Exact<'a>) -> GroupScreen<'a> {
        let factors = [self.narrow.scale.factor, room(self.patterns.subjects)];
        let squared = |column: &Vec<f64>| column.iter().map(|value| value * value).collect();
        let mut sums = NarrowValues::new(columns, factors[0]);
        let mut squares = NarrowValues::new(&columns.iter().map(squared).collect::<Vec<_>>(), factors[1]);
        // For the kernel's own rounding.
        sums.slack.iter_mut().chain(&mut squares.slack).for_each(|slack| *slack += 1.0);
        let units = factors.map(|factor| factor.recip() as f32);
        GroupScreen { groups: self, sums, squares, units, two_sided, exact }
    }
}

/// In each lane, a bit for each of [`TESTED`] moves whose sums lie above their line. The first move's bit is the lowest.
#[inline(never)]
fn above_lines<const TWO_SIDED: bool>(
    [sums, squares]: [&[Narrow; TESTED]; 2],
    counts: &[i16; TESTED],
    lines: &[Line],
    slack: &Narrow,
) -> Narrow {
    let mut above = Narrow::default();
    for index in (0..TESTED).rev() {
        let line = &lines[counts[index] as usize];
        for v in 0..WIDTH / 8 {
            let sum = sums[index][v];
            let size = if TWO_SIDED { sum.abs() } else { sum.max(i16x8::ZERO) }.saturating_add(slack[v]);
            let squared = size.mul_scale_round(size >> DROPPED_BITS);
            let height = squared.saturating_sub(squares[index][v].mul_scale_round(line.slope[v]));
            above[v] = above[v] + above[v] - height.simd_gt(line.intercept[v]);
        }
    }
    above
}

impl GroupScreen<'_> {
    /// A key reaches the floor T only if s²(1 + T²·by_sum) ≥ T²(by_squares·q + constant).
    fn line(&self, variance: InSums, lane: usize, floor: f32) -> [i16; 2] {
        if floor == f32::INFINITY {
            return [0, i16::MAX];
        }
        if floor <= 0.0 {
            return [0, i16::MIN];
        }
        let [sum_unit, squares_unit] = self.units;
        let squared_unit = sum_unit * sum_unit * (32_768 << DROPPED_BITS) as f32;
        let gain = (floor.powi(-2) + variance.by_sum).recip() / squared_unit;
        let slope = gain * variance.by_squares * squares_unit;
        let intercept = gain * (variance.constant - variance.rounding);

        // The line is lowered by what rounding its slope could add, for any q from 0 to 1; by the slack in q; and by
        // the rounding of the test's two products.
        let rounded = (slope * 32_768.0).clamp(-32_767.0, 32_767.0) as i16;
        let held = f32::from(rounded) / 32_768.0;
        let lowered = (held - slope).max(0.0) / squares_unit + held.abs() * self.squares.slack[lane] + 3.0;
        [rounded, ((intercept - lowered) as i16).min(i16::MAX - 1)]
    }

    fn lines(&self, floors: &[f32; WIDTH]) -> Vec<Line> {
        let of_count = |(count, &variance): (usize, &InSums)| {
            // A move that completes no pattern has the count 0.
            let floor = |lane: usize| if count == 0 { f32::INFINITY } else { floors[lane] };
            let lines: [_; WIDTH] = from_fn(|lane| self.line(variance, lane, floor(lane)));
            let [slope, intercept] = [0, 1].map(|part| bytemuck::cast(lines.map(|line| line[part])));
            Line { slope, intercept }
        };
        self.groups.least.iter().enumerate().map(of_count).collect()
    }

    /// A pattern's bracket in one lane. Its low end holds only if the variance is exact.
    #[inline(always)]
    fn bracket(&self, count: i16, [sums, squares]: [&Narrow; 2], lane: usize) -> [f32; 2] {
        let in_lane = |row: &Narrow| f32::from(bytemuck::cast_ref::<_, [i16; WIDTH]>(row)[lane]);
        let sum = if self.two_sided { in_lane(sums).abs() } else { in_lane(sums) };
        let sum = [sum, self.sums.slack[lane]].map(|value| value * self.units[0]);
        let squares = [in_lane(squares), self.squares.slack[lane]].map(|value| value * self.units[1]);
        self.groups.least[count as usize].bracket(sum, squares)
    }

    /// Replaces each candidate's bracket by its exact strength.
    fn work_out(&self, found: &mut Found) {
        for (lane, candidates) in found.iter_mut().enumerate().filter(|(_, candidates)| !candidates.is_empty()) {
            let places: Vec<u32> = candidates.iter().map(|candidate| candidate.place).collect();
            for (candidate, hit) in candidates.iter_mut().zip(self.exact(lane, &places)) {
                let strength = if self.two_sided { hit.key.abs() } else { hit.key };
                (candidate.low, candidate.high) = (strength, strength);
            }
        }
    }
}

impl Screen for GroupScreen<'_> {
    fn range(&self) -> f32 {
        16.0
    }

    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        let variances = self.groups.typical.as_ref().unwrap_or(&self.groups.least);
        for sample in self.groups.narrow.legs.iter().map(|leg| &leg.sample) {
            let (mut sums, mut squares) = (Narrow::default(), Narrow::default());
            for (changes, count) in sample.steps() {
                sums = self.sums.changed(sums, changes);
                squares = self.squares.changed(squares, changes);
                let InSums { by_squares, by_sum, constant, rounding } = variances[count as usize];
                let sizes = widened(&if self.two_sided { sums.map(i16x8::abs) } else { sums }, self.units[0]);
                let of_squares = widened(&squares, self.units[1] * by_squares);
                let variance = |v: usize| of_squares[v] - by_sum * sizes[v] * sizes[v] + constant;
                visit(&from_fn(|v| sizes[v] / variance(v).fast_max(f32x4::splat(rounding + 1e-30)).sqrt()));
            }
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let Groups { narrow, patterns, typical, .. } = self.groups;
        let most = if typical.is_some() { most.min(patterns.len() * WIDTH / WORTH_WORKING_OUT) } else { most };
        let lines = self.lines(floors);
        // With room for the bits that are dropped.
        let slack: Narrow = bytemuck::cast(self.sums.slack.map(|slack| slack as i16 + (1 << DROPPED_BITS)));
        let test = if self.two_sided { above_lines::<true> } else { above_lines::<false> };
        let mut rings: Vec<Ring> = vec![[Narrow::default(); 256]; 2];
        let mut largest_so_far = Narrow::default();
        for (leg, number) in narrow.legs.iter().zip(0_u32..) {
            for (first, stretch) in (0..).step_by(STRETCH).zip(&leg.stretches) {
                let largest = narrow.walk(leg, first, &self.sums, self.two_sided, &mut rings[0]);
                largest_so_far = from_fn(|v| largest_so_far[v].max(largest[v]));
                narrow.walk(leg, first, &self.squares, false, &mut rings[1]);
                for (start, counts) in (first..).step_by(TESTED).zip(stretch.norms.as_chunks::<TESTED>().0) {
                    let rows = [0, 1].map(|ring| &rings[ring].as_chunks::<TESTED>().0[start % RING / TESTED]);
                    let above = test(rows, counts, &lines, &slack);
                    let with_none = bits_of(WIDTH / 8, |v| above[v].simd_eq(i16x8::ZERO));
                    for lane in set_bits(!with_none).map(|lane| lane % WIDTH) {
                        let moves = bytemuck::cast_ref::<_, [u16; WIDTH]>(&above)[lane];
                        for index in set_bits(moves.into()).map(|index| index % TESTED) {
                            let [low, high] = self.bracket(counts[index], rows.map(|rows| &rows[index]), lane);
                            // A bound on the variance says nothing of a key below 0.
                            if high >= floors[lane] || (typical.is_some() && floors[lane] <= 0.0) {
                                let place = number << MOVE_BITS | (start + index) as u32;
                                let sites = stretch.sites[(start + index) % STRETCH].into();
                                found[lane].push(Candidate { place, sites, low, high });
                            }
                        }
                    }
                }
            }
            if narrow.scale.may_have_wrapped(&largest_so_far) || found.iter().map(Vec::len).sum::<usize>() > most {
                return false;
            }
        }
        if typical.is_some() {
            self.work_out(found);
        }
        true
    }

    fn exact(&self, lane: usize, places: &[u32]) -> Vec<Hit> {
        (self.exact)(lane, &self.groups.narrow.patterns_at(places))
    }
}
