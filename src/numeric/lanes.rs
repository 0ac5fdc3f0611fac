//! Many shuffles side by side in 128-bit SIMD vectors, the width that wasm has.

use wide::{f32x4, i32x4};

pub const LANES: usize = 32;
pub const VECTORS: usize = LANES / 4;

/// Adding this to a small number rounds it, and leaves the integer in the low bits.
pub const ROUNDER: f32 = (3 << 22) as f32;

pub type Floats = [f32x4; VECTORS];
pub type Integers = [i32x4; VECTORS];

#[inline(always)]
pub fn each<T>(vector: impl FnMut(usize) -> T) -> [T; VECTORS] {
    std::array::from_fn(vector)
}

pub fn floats(lane: impl FnMut(usize) -> f32) -> Floats {
    bytemuck::cast::<[f32; LANES], _>(std::array::from_fn(lane))
}

pub fn integers(lane: impl FnMut(usize) -> i32) -> Integers {
    bytemuck::cast::<[i32; LANES], _>(std::array::from_fn(lane))
}

#[inline(always)]
pub fn lanes_of(vectors: &Floats) -> &[f32; LANES] {
    bytemuck::cast_ref(vectors)
}

/// `Σ row[i] · columns[i]` in every lane.
#[inline(always)]
pub fn product(row: &[f32], columns: &[Floats]) -> Floats {
    let mut sums = [f32x4::ZERO; VECTORS];
    let ((fours, rest), (columns, last_columns)) = (row.as_chunks::<4>(), columns[..row.len()].as_chunks::<4>());
    for (four, [first, second, third, fourth]) in fours.iter().zip(columns) {
        let [a, b, c, d] = four.map(f32x4::splat);
        sums = each(|v| sums[v] + ((a * first[v] + b * second[v]) + (c * third[v] + d * fourth[v])));
    }
    for (&value, column) in rest.iter().zip(last_columns) {
        sums = each(|v| sums[v] + f32x4::splat(value) * column[v]);
    }
    sums
}

/// As [`product`], with the same rounding.
pub fn product_in_one_lane(row: &[f32], column: &[f32]) -> f32 {
    let ((fours, rest), (columns, last_columns)) = (row.as_chunks::<4>(), column.as_chunks::<4>());
    let sum = fours.iter().zip(columns).fold(0.0, |sum, (&four, &column)| {
        let [a, b, c, d] = (f32x4::new(four) * f32x4::new(column)).to_array();
        sum + ((a + b) + (c + d))
    });
    rest.iter().zip(last_columns).fold(sum, |sum, (value, column)| sum + value * column)
}

/// The positions of the set bits.
#[inline(always)]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
