//! Chooses each lane's floor from a sample, and sifts until every lane is settled.

use super::doubt::{Candidate, Doubt};
use crate::numeric::lanes::set_bits;
use crate::permutation::computing::collector::{Findings, Hit, Interest};
use std::array::from_fn;
use wide::{f32x4, i32x4};

/// The shuffles that are screened together.
pub const WIDTH: usize = 64;
/// One site in this many is sampled.
pub const SPACING: usize = 40;

/// The candidates that one thread holds in all its lanes.
const MOST_CANDIDATES: usize = 2_000_000;

pub type Wide = [f32x4; WIDTH / 4];
pub type Found = [Vec<Candidate>; WIDTH];

/// A kernel, set up for some shuffles.
pub trait Screen {
    /// Floors are sought this far either side of 0. Most keys are correlations.
    fn range(&self) -> f32 {
        1.0
    }

    /// Visits the rough strengths of each sampled site.
    fn sample(&self, visit: &mut dyn FnMut(&Wide));

    /// Finds at least the units that reach their lane's floor. It may give up, with false, and does once it has found
    /// over `most` in all.
    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool;

    /// The kernel's own keys of some candidates in one lane.
    fn exact(&self, lane: usize, places: &[u32]) -> Vec<Hit>;
}

/// In each lane, a strength that `count` of the `maxima` reach, by bisection.
fn reached_by(maxima: &[Wide], count: usize, range: f32) -> [f32; WIDTH] {
    let four_lanes = |v: usize| {
        let column: Vec<_> = maxima.iter().map(|row| row[v]).collect();
        let (mut floor, mut step) = (f32x4::splat(-range), range);
        while step > 2e-4 * range {
            let reaches = |strength: &f32x4| bytemuck::cast::<_, i32x4>(strength.simd_ge(floor + step));
            let counts = column.iter().fold(i32x4::ZERO, |counts, strength| counts - reaches(strength));
            floor += bytemuck::cast::<_, f32x4>(counts.simd_gt(i32x4::splat(count as i32 - 1))) & f32x4::splat(step);
            step /= 2.0;
        }
        floor
    };
    bytemuck::cast::<Wide, _>(from_fn(four_lanes))
}

/// How many sampled sites the floor lets through. It is then too high in about one shuffle of a thousand.
fn sampled_above_floor(interest: &Interest) -> usize {
    let expected = f64::from(interest.strongest()) / SPACING as f64;
    if expected > 0.0 { (expected + 2.5 * expected.sqrt() + 1.0) as usize } else { 0 }
}

/// Whether so few of the `sites` are of interest that a screen saves time.
pub fn pays(interest: &Interest, sites: usize) -> bool {
    let expected = sampled_above_floor(interest).saturating_mul(SPACING);
    interest.observed.is_none() && interest.floor > 0.0 && expected <= (sites / 8).min(MOST_CANDIDATES / WIDTH)
}

/// The findings of the first `shuffles` lanes, or `None` if they must be left to the plain kernel.
pub fn run(screen: &dyn Screen, interest: &Interest, shuffles: usize) -> Option<Vec<Findings<'static>>> {
    let count = sampled_above_floor(interest);
    // The few strongest samples seldom share a bucket, and where they do the floor only comes out lower.
    let (mut maxima, mut next) = (vec![[f32x4::splat(-screen.range()); WIDTH / 4]; 8 * count], 0);
    if count > 0 {
        screen.sample(&mut |strengths| {
            maxima[next]
                .iter_mut()
                .zip(strengths)
                .for_each(|(largest, &strength)| *largest = largest.fast_max(strength));
            next = if next + 1 < maxima.len() { next + 1 } else { 0 };
        });
    }
    let mut findings: Vec<_> = (0..shuffles).map(|_| None).collect();
    let mut unsettled = u64::MAX >> (WIDTH - shuffles);
    let most = interest.sites_per_unit.len().saturating_mul(WIDTH / 2).min(MOST_CANDIDATES);
    for count in [count, 3 * count] {
        let guesses = if count > 0 { reached_by(&maxima, count, screen.range()) } else { [f32::INFINITY; WIDTH] };
        let floors =
            from_fn(|lane| if unsettled >> lane & 1 == 1 { guesses[lane].min(interest.floor) } else { f32::INFINITY });
        let mut found: Found = from_fn(|lane| Vec::with_capacity((unsettled >> lane & 1) as usize * count * SPACING));
        if !screen.sift(&floors, most, &mut found) {
            break;
        }
        for lane in set_bits(unsettled) {
            if let Some(doubt) = Doubt::new(&found[lane], floors[lane], interest) {
                findings[lane] = Some(doubt.settle(screen.exact(lane, &doubt.places()), interest));
                unsettled ^= 1 << lane;
            }
        }
        if unsettled == 0 {
            break;
        }
    }
    findings.into_iter().collect()
}
