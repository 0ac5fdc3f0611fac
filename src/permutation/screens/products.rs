//! Products of rows with 64 columns in 16-bit integers, in the widest vectors that the processor has. The sums are whole
//! numbers, so every width gives the same.

use super::search::{WIDTH, Wide};
use crate::numeric::lanes::{ROUNDER, VECTORS, each};
use std::array::from_fn;
use wide::{f32x4, i16x8, i32x4};

/// What a value of 1 becomes. Rows and columns have length 1, so their products fit in 32 bits.
pub const SCALE: f32 = 32_000.0;
const PER_PRODUCT: f32 = 1.0 / (SCALE * SCALE);
/// The rows that are multiplied together.
pub const TILE: usize = 4;

/// Eight values in 16 bits, as four pairs.
pub type Pairs = [i32; 4];

/// One pair of subjects in every lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct LaneRow([i32x4; WIDTH / 4]);

/// Writes `values` in 16 bits, and zeros after them.
pub fn narrow(values: &[f32], out: &mut [Pairs]) {
    let pairs = |eight: [f32; 8]| {
        let [low, high] =
            bytemuck::cast::<_, [f32x4; 2]>(eight).map(|four| bytemuck::cast::<_, i32x4>(four * SCALE + ROUNDER));
        (low & i32x4::splat(0xffff) | high << 16_u32).to_array()
    };
    let (eights, rest) = values.as_chunks::<8>();
    out.iter_mut().zip(eights).for_each(|(out, &eight)| *out = pairs(eight));
    if !rest.is_empty() {
        out[eights.len()] = pairs(from_fn(|i| rest.get(i).copied().unwrap_or(0.0)));
    }
}

/// A column for each lane, side by side.
pub struct LaneColumns(Vec<LaneRow>);

impl LaneColumns {
    pub fn new(columns: &[Vec<f32>]) -> Self {
        let mut pairs = vec![Pairs::default(); columns[0].len().div_ceil(8)];
        let mut across = vec![LaneRow([i32x4::ZERO; WIDTH / 4]); 4 * pairs.len()];
        for (lane, column) in columns.iter().enumerate() {
            narrow(column, &mut pairs);
            for (across, &pair) in across.iter_mut().zip(pairs.as_flattened()) {
                bytemuck::cast_mut::<_, [i32; WIDTH]>(&mut across.0)[lane] = pair;
            }
        }
        Self(across)
    }

    pub fn multiply(&self, rows: [&[Pairs]; TILE], out: &mut [Wide; TILE]) {
        #[cfg(target_arch = "x86_64")]
        {
            let level = fearless_simd::Level::new();
            if let Some(avx512) = level.as_avx512() {
                return x86::in_512_bits(avx512, rows, &self.0, out);
            }
            if let Some(avx2) = level.as_avx2() {
                return x86::in_256_bits(avx2, rows, &self.0, out);
            }
        }
        in_128_bits(rows, &self.0, out);
    }
}

/// This version serves wasm, NEON and SSE2.
fn in_128_bits(rows: [&[Pairs]; TILE], columns: &[LaneRow], out: &mut [Wide; TILE]) {
    for (row, out) in rows.into_iter().zip(out) {
        let halves = out.as_chunks_mut().0;
        half_in_128_bits::<0>(row, columns, &mut halves[0]);
        half_in_128_bits::<VECTORS>(row, columns, &mut halves[1]);
    }
}

/// Half of the lanes are all that the registers hold.
#[inline(never)]
fn half_in_128_bits<const FIRST: usize>(row: &[Pairs], columns: &[LaneRow], out: &mut [f32x4; VECTORS]) {
    let mut sums = [i32x4::ZERO; VECTORS];
    for (pairs, columns) in row.iter().zip(columns.as_chunks::<4>().0) {
        let pairs = pairs.map(|pair| bytemuck::cast::<_, i16x8>(i32x4::splat(pair)));
        let dot = |pair: usize, v: usize| pairs[pair].dot(bytemuck::cast(columns[pair].0[FIRST + v]));
        sums = each(|v| sums[v] + (dot(0, v) + dot(1, v)) + (dot(2, v) + dot(3, v)));
    }
    *out = each(|v| f32x4::from_i32x4(sums[v]) * PER_PRODUCT);
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{LaneRow, PER_PRODUCT, Pairs, TILE, Wide};
    use std::arch::x86_64::*;

    fearless_simd::kernel!(
        pub fn in_256_bits(avx2: Avx2, rows: [&[Pairs]; TILE], columns: &[LaneRow], out: &mut [Wide; TILE]) {
            for (row, out) in rows.into_iter().zip(out) {
                let mut sums = [_mm256_setzero_si256(); 8];
                for (&pair, across) in row.as_flattened().iter().zip(columns) {
                    let across: &[__m256i; 8] = bytemuck::cast_ref(&across.0);
                    for v in 0..8 {
                        sums[v] = _mm256_add_epi32(sums[v], _mm256_madd_epi16(_mm256_set1_epi32(pair), across[v]));
                    }
                }
                for (out, sums) in out.as_chunks_mut::<2>().0.iter_mut().zip(sums) {
                    *out = bytemuck::cast(_mm256_mul_ps(_mm256_cvtepi32_ps(sums), _mm256_set1_ps(PER_PRODUCT)));
                }
            }
        }
    );

    fearless_simd::kernel!(
        pub fn in_512_bits(avx512: Avx512, rows: [&[Pairs]; TILE], columns: &[LaneRow], out: &mut [Wide; TILE]) {
            let [a, b, c, d] = rows.map(|row| row.as_flattened().iter());
            let mut sums = [[_mm512_setzero_si512(); 4]; TILE];
            for (((&a, &b), (&c, &d)), across) in a.zip(b).zip(c.zip(d)).zip(columns) {
                let across: &[__m512i; 4] = bytemuck::cast_ref(&across.0);
                for (sums, pair) in sums.iter_mut().zip([a, b, c, d]) {
                    for v in 0..4 {
                        sums[v] = _mm512_dpwssd_epi32(sums[v], _mm512_set1_epi32(pair), across[v]);
                    }
                }
            }
            for (out, &sums) in out.as_flattened_mut().as_chunks_mut::<4>().0.iter_mut().zip(sums.as_flattened()) {
                *out = bytemuck::cast(_mm512_mul_ps(_mm512_cvtepi32_ps(sums), _mm512_set1_ps(PER_PRODUCT)));
            }
        }
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{linear::normalise, random::Random};

    #[test]
    fn every_width_gives_the_sums_of_the_rounded_values() {
        let mut random = Random::new(1, 0, 0);
        for n in [3, 8, 101] {
            let mut unit = |_| {
                let mut values: Vec<f64> = (0..n).map(|_| random.normal()).collect();
                normalise(&mut values, 0.0);
                values.into_iter().map(|value| value as f32).collect::<Vec<_>>()
            };
            let columns: Vec<_> = (0..WIDTH).map(&mut unit).collect();
            let rows = [columns[5].clone(), unit(0), unit(0), unit(0)];
            let whole = |value: &f32| (value * SCALE).round_ties_even() as i32;
            let sum =
                |row: &[f32], column: &[f32]| row.iter().zip(column).map(|(a, b)| whole(a) * whole(b)).sum::<i32>();
            let expected: [[f32; WIDTH]; TILE] =
                from_fn(|row| from_fn(|lane| sum(&rows[row], &columns[lane]) as f32 * PER_PRODUCT));

            let mut narrowed = [(); TILE].map(|()| vec![Pairs::default(); usize::div_ceil(n, 8)]);
            rows.iter().zip(&mut narrowed).for_each(|(row, out)| narrow(row, out));
            let (rows, columns) = (narrowed.each_ref().map(Vec::as_slice), LaneColumns::new(&columns));
            let check = |multiply: &dyn Fn(&mut [Wide; TILE])| {
                let mut out = [Wide::default(); TILE];
                multiply(&mut out);
                assert_eq!(out.map(bytemuck::cast::<_, [f32; WIDTH]>), expected);
            };
            check(&|out| columns.multiply(rows, out));
            check(&|out| in_128_bits(rows, &columns.0, out));
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
                check(&|out| x86::in_256_bits(avx2, rows, &columns.0, out));
            }
        }
    }
}
