//! Many shuffles side by side in 128-bit SIMD vectors, the width that wasm has.

use wide::{f32x4, i32x4};

pub const LANES: usize = 32;
pub const VECTORS: usize = LANES / 4;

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
    for (&value, column) in row.iter().zip(columns) {
        let value = f32x4::splat(value);
        sums = each(|v| sums[v] + value * column[v]);
    }
    sums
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
