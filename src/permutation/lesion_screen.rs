//! The screen for regression on lesions: the walk in 16-bit lanes. A running maximum tells which lanes of a stretch of
//! the route are worth reading back, while its sums are still in cache.

use super::doubt::Candidate;
use super::lesion_kernels::fixed;
use super::ring::{Leg, RING, STRETCH, Stop, Stretch};
use super::screen::{Found, Screen, WIDTH, Wide};
use super::walk::Step;
use crate::numeric::lanes::set_bits;
use crate::numeric::{extent, gather, linear::norm, map_each};
use crate::study::Patterns;
use std::array::from_fn;
use std::cell::Cell;
use wide::{f32x4, i8x16, i16x8, i32x4};

/// With more subjects, 16 bits are too few: the rounding of a sum rivals its spread.
const MOST_SUBJECTS: usize = 2500;
/// The changes in a move, where neighbouring patterns differ in many subjects.
const LONG_MOVE: usize = 4;

type Narrow = [i16x8; WIDTH / 8];
/// Longer than is used, so that a byte needs no check as an index.
type Ring = [Narrow; 256];

pub struct Route<'a> {
    patterns: &'a Patterns,
    legs: Vec<Leg>,
    per_move: usize,
    /// From the shuffled score to 16 bits.
    scale: f64,
    /// The key that [`Stretch::norms`] are given for.
    reference: f32,
    /// No move can take a sum up to this out of range, nor bring one that wraps round down to it.
    safe: i16,
}

/// The kernel's own keys are the 32-bit sums of the columns times `scale`, times each pattern's factor.
#[derive(Clone, Copy)]
pub struct Exact<'a> {
    pub scale: f64,
    pub factors: &'a [f32],
}

pub struct LesionScreen<'a> {
    route: &'a Route<'a>,
    columns: Vec<Vec<f64>>,
    exact: Exact<'a>,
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
        if weights.len() > MOST_SUBJECTS {
            return None;
        }
        let per_move = if legs.iter().map(Vec::len).sum::<usize>() > 3 * patterns.len() { LONG_MOVE } else { 1 };
        let (n, largest_weight) = (weights.len() as f64, extent(weights.iter().copied()).1);
        let largest_sum = norm(weights) * if weights.iter().all(|&weight| weight == weights[0]) { 0.5 } else { 1.0 };
        // Sums seldom pass six standard deviations, so the bits are spent on those, and the walk watches for more.
        let largest_move = (per_move as f64).sqrt() * largest_weight;
        let range = largest_sum.min(6.0 * largest_sum / n.sqrt() + largest_move);
        let (scale, reference) = ((f64::from(i16::MAX) - 4.0 - n) / range, (range / largest_sum) as f32);
        let safe = if range < largest_sum { (scale * (range - largest_move)) as i16 } else { i16::MAX };
        let stop_at = |pattern: u32| Stop {
            pattern,
            sites: sites_per_unit[pattern as usize],
            unit: (inverse_norms[pattern as usize] / scale) as f32,
        };
        let legs = map_each(legs, |steps| Leg::new(steps, per_move, patterns, reference, stop_at));
        Some(Self { patterns, legs, per_move, scale, reference, safe })
    }

    pub fn screen(&'a self, columns: Vec<Vec<f64>>, exact: Exact<'a>, two_sided: bool) -> LesionScreen<'a> {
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
            // No sum is further out than all the errors of one sign. The 32-bit key's own rounding is below 1.
            slack[lane] = ((gross + net.abs()) / 2.0 + 1.0) as f32;
        }
        LesionScreen { route: self, columns, exact, two_sided, changes, slack }
    }
}

/// Walks the stretch that begins at move `first`, and gives each lane's largest strength.
///
/// The browser spills registers if this loop is unrolled or inlined.
#[inline(never)]
fn advance<const TWO_SIDED: bool, const PER_MOVE: usize>(
    leg: &Leg,
    first: usize,
    table: &[Narrow],
    ring: &mut Ring,
) -> Narrow {
    let mut largest = [i16x8::splat(i16::MIN); WIDTH / 8];
    let ring = Cell::from_mut(ring.as_flattened_mut()).as_slice_of_cells().as_chunks::<{ WIDTH / 8 }>().0;
    let moves = leg.from[first..].iter().zip(&leg.changes.as_chunks::<PER_MOVE>().0[first..]);
    for ((&from, changes), row) in moves.zip(&ring[first % RING..][..STRETCH]) {
        let (before, changes) = (&ring[usize::from(from)], changes.map(|change| &table[usize::from(change)]));
        for v in 0..WIDTH / 8 {
            let sum = changes.iter().fold(before[v].get(), |sum, change| sum + change[v]);
            row[v].set(sum);
            largest[v] = largest[v].max(if TWO_SIDED { sum.abs() } else { sum });
        }
    }
    largest
}

/// A bit for each lane in which `values` exceed `limits`.
#[inline(always)]
fn exceeding(values: &[i16x8], limit: impl Fn(usize) -> i16x8) -> u64 {
    let exceeds = |v: usize| values[v].simd_gt(limit(v));
    let sixteen = |pair: usize| i8x16::from_i16x16_saturate(bytemuck::cast([exceeds(2 * pair), exceeds(2 * pair + 1)]));
    (0..values.len() / 2).fold(0, |bits, pair| bits | u64::from(sixteen(pair).to_bitmask()) << (16 * pair))
}

/// One lane's strengths in a stretch; `sums` begin at that lane.
#[inline(never)]
fn read_back(
    sums: &[i16; (STRETCH - 1) * WIDTH + 1],
    sign: i16,
    stretch: &Stretch,
    level: i16,
    slack: i16,
    out: &mut [i16x8; STRETCH / 8],
) -> u32 {
    *out = from_fn(|v| {
        let sums = i16x8::new(from_fn(|place| sums[(8 * v + place) * WIDTH]));
        sums.max(sums * i16x8::splat(sign))
    });
    let norms: [i16x8; STRETCH / 8] = bytemuck::cast(stretch.norms);
    exceeding(out, |v| norms[v].mul_scale_round(i16x8::splat(level)).saturating_sub(i16x8::splat(slack))) as u32
        & stretch.completing
}

impl Screen for LesionScreen<'_> {
    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        for sample in self.route.legs.iter().map(|leg| &leg.sample) {
            let (mut sums, mut start) = (Narrow::default(), 0);
            for &(end, unit) in &sample.sites {
                for &change in &sample.changes[std::mem::replace(&mut start, end)..end] {
                    let change = &self.changes[usize::from(change)];
                    sums = from_fn(|v| sums[v] + change[v]);
                }
                let sums: [i32x4; WIDTH / 4] = bytemuck::cast(sums.map(|sums| sums.widening_mul(i16x8::ONE)));
                visit(&from_fn(|v| f32x4::from_i32x4(sums[v]) * unit));
            }
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let (sign, any_negative) = (if self.two_sided { -1 } else { 1 }, floors.iter().any(|&floor| floor < 0.0));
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
        for leg @ Leg { stretches, stops, .. } in &self.route.legs {
            for (first, stretch) in (0..).step_by(STRETCH).zip(stretches) {
                // Wasm has no prefetch, so the stops ahead are read to draw them into cache.
                let ahead = stops.get(stretch.first_stop as usize + 2 * STRETCH..).and_then(<[_]>::first_chunk::<20>);
                std::hint::black_box(
                    ahead.map(|stops| stops[0].sites ^ stops[5].sites ^ stops[10].sites ^ stops[15].sites),
                );
                let largest = match (self.two_sided, self.route.per_move) {
                    (false, 1) => advance::<false, 1>(leg, first, &self.changes, &mut ring),
                    (true, 1) => advance::<true, 1>(leg, first, &self.changes, &mut ring),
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
                    let places = read_back(sums, sign, stretch, levels[lane], slack[lane], &mut strengths);
                    for place in set_bits(places.into()).map(|place| place % STRETCH) {
                        let stop = stretch.first_stop + (stretch.completing & !(u32::MAX << place)).count_ones();
                        let (Stop { pattern, sites, unit }, slack) = (stops[stop as usize], self.slack[lane]);
                        let sum = f32::from(bytemuck::cast_ref::<_, [i16; STRETCH]>(&strengths)[place]);
                        found[lane].push(Candidate {
                            unit: pattern,
                            sites,
                            low: (sum - slack) * unit,
                            high: (sum + slack) * unit,
                        });
                    }
                }
            }
            let may_have_wrapped = exceeding(&record, |_| i16x8::splat(self.route.safe)) != 0;
            if may_have_wrapped || found.iter().any(|candidates| candidates.len() > most) {
                return false;
            }
        }
        true
    }

    fn exact(&self, lane: usize, units: &[u32]) -> Vec<f32> {
        let patterns = self.route.patterns;
        let mut sums = vec![0_i32; units.len()];
        let (mut bits, mut tables) = (vec![0; units.len()], [[[i32x4::ZERO; 4]; 16]; 4]);
        for (half, values) in self.columns[lane].chunks(32).enumerate() {
            if half % 2 == 0 {
                // In a loop of its own, so that the waits for memory overlap.
                bits.iter_mut().zip(units).for_each(|(bits, &unit)| *bits = patterns.word(unit as usize, half / 2));
            }
            // The sum over any subset of each eight subjects.
            let table = |eight: usize| {
                let sixteen = |first: usize| {
                    let [a, b, c, d] =
                        from_fn(|bit| values.get(first + bit).map_or(0, |value| fixed(value * self.exact.scale)));
                    let low = i32x4::new([0, a, b, a.wrapping_add(b)]);
                    [0, c, d, c.wrapping_add(d)].map(|high| low + i32x4::splat(high))
                };
                let (low, high) = (sixteen(8 * eight), bytemuck::cast::<_, [i32; 16]>(sixteen(8 * eight + 4)));
                (low, high)
            };
            for (table_of_eight, (low, high)) in tables.iter_mut().zip((0..values.len().div_ceil(8)).map(table)) {
                table_of_eight
                    .iter_mut()
                    .zip(high)
                    .for_each(|(sums, high)| *sums = low.map(|low| low + i32x4::splat(high)));
            }
            let [first, second, third, fourth]: &[[i32; 256]; 4] = bytemuck::cast_ref(&tables);
            for (sum, bits) in sums.iter_mut().zip(&bits) {
                let [a, b, c, d] = ((bits >> (half % 2 * 32)) as u32).to_le_bytes().map(usize::from);
                *sum =
                    sum.wrapping_add(first[a].wrapping_add(second[b])).wrapping_add(third[c].wrapping_add(fourth[d]));
            }
        }
        sums.into_iter().zip(gather(self.exact.factors, units)).map(|(sum, factor)| sum as f32 * factor).collect()
    }
}
