//! The lesion screens' inner loops, on sums of 16 bits.

use super::ring::{Moves, RING, STRETCH};
use super::search::{WIDTH, Wide};
use std::array::from_fn;
use std::cell::Cell;
use wide::{f32x4, i8x16, i16x8, i32x4};

pub type Narrow = [i16x8; WIDTH / 8];
/// Longer than is used, so that a byte needs no check as an index.
pub type Ring = [Narrow; 256];

/// Walks the stretch that begins at move `first`, and gives each lane's largest strength.
///
/// The browser spills registers if this loop is unrolled or inlined.
#[inline(never)]
pub fn advance<const TWO_SIDED: bool, const PER_MOVE: usize>(
    leg: &Moves,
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

/// A bit for each lane in which a comparison held. `mask` gives each of so many vectors.
#[inline(always)]
pub fn bits_of(vectors: usize, mask: impl Fn(usize) -> i16x8) -> u64 {
    let sixteen = |pair: usize| i8x16::from_i16x16_saturate(bytemuck::cast([mask(2 * pair), mask(2 * pair + 1)]));
    (0..vectors / 2).fold(0, |bits, pair| bits | u64::from(sixteen(pair).to_bitmask()) << (16 * pair))
}

/// A bit for each lane in which `values` exceed `limits`.
#[inline(always)]
pub fn exceeding(values: &[i16x8], limit: impl Fn(usize) -> i16x8) -> u64 {
    bits_of(values.len(), |v| values[v].simd_gt(limit(v)))
}

#[inline(always)]
pub fn widened(sums: &Narrow, factor: f32) -> Wide {
    let sums: [i32x4; WIDTH / 4] = bytemuck::cast(sums.map(|sums| sums.widening_mul(i16x8::ONE)));
    from_fn(|v| f32x4::from_i32x4(sums[v]) * factor)
}

/// One lane's sums in the stretch that begins at move `first`.
#[inline(always)]
pub fn lane_of(ring: &Ring, first: usize, lane: usize) -> [i16x8; STRETCH / 8] {
    let sums = &bytemuck::cast_slice::<_, i16>(&ring[..])[first % RING * WIDTH + lane..];
    gathered(sums.first_chunk().expect("the ring has room"))
}

#[inline(never)]
fn gathered(sums: &[i16; (STRETCH - 1) * WIDTH + 1]) -> [i16x8; STRETCH / 8] {
    from_fn(|v| i16x8::new(from_fn(|place| sums[(8 * v + place) * WIDTH])))
}
