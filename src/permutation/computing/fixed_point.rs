//! Sums over lesioned subjects are held in 32-bit fixed point, so they never drift along the walk, and wrapping on the
//! way does no harm. The sum is the same by any route.

use super::collector::Hit;
use crate::numeric::gather;
use crate::study::Patterns;
use wide::i32x4;

/// No sum is scaled beyond this.
pub const FULL_SCALE: f64 = 2e9;

pub fn fixed(value: f64) -> i32 {
    value.round_ties_even() as i32
}

/// A pattern's key is its sum of a column times `scale`, times its own factor.
pub struct FixedKeys<'a> {
    pub patterns: &'a Patterns,
    pub scale: f64,
    pub factors: Vec<f32>,
}

impl FixedKeys<'_> {
    pub fn of(&self, units: &[u32], column: &[f64]) -> Vec<Hit> {
        let sums = fixed_sums(self.patterns, units, column, self.scale);
        let factors = gather(&self.factors, units);
        let hit = |((&unit, sum), factor): ((&u32, i32), f32)| Hit { unit, key: sum as f32 * factor, df: 0.0 };
        units.iter().zip(sums).zip(factors).map(hit).collect()
    }
}

/// The sum over each subset of up to four values.
#[inline(always)]
fn subset_sums(values: Option<&[f64]>, scale: f64) -> [i32x4; 4] {
    let value = |index: usize| values.and_then(|values| values.get(index));
    let [a, b, c, d] = std::array::from_fn(|index| value(index).map_or(0, |value| fixed(value * scale)));
    let low = i32x4::new([0, a, b, a.wrapping_add(b)]);
    [0, c, d, c.wrapping_add(d)].map(|high| low + i32x4::splat(high))
}

/// A few patterns' sums of `column` times `scale`, without a walk: one table look-up for every eight subjects.
pub fn fixed_sums(patterns: &Patterns, units: &[u32], column: &[f64], scale: f64) -> Vec<i32> {
    let mut sums = vec![0_i32; units.len()];
    let (mut words, mut tables) = (vec![0; units.len()], [[[i32x4::ZERO; 4]; 16]; 4]);
    for (half, values) in column.chunks(32).enumerate() {
        if half % 2 == 0 {
            // In a loop of its own, so that the waits for memory overlap.
            words.iter_mut().zip(units).for_each(|(word, &unit)| *word = patterns.word(unit as usize, half / 2));
        }
        for (table, eight) in tables.iter_mut().zip(values.chunks(8)) {
            let (low, high) = (subset_sums(Some(eight), scale), subset_sums(eight.get(4..), scale));
            for (sums, high) in table.iter_mut().zip(bytemuck::cast::<_, [i32; 16]>(high)) {
                *sums = low.map(|low| low + i32x4::splat(high));
            }
        }
        let tables: &[[i32; 256]; 4] = bytemuck::cast_ref(&tables);
        for (sum, word) in sums.iter_mut().zip(&words) {
            let bytes = ((word >> (half % 2 * 32)) as u32).to_le_bytes();
            *sum = (0..4).fold(*sum, |sum, byte| sum.wrapping_add(tables[byte][usize::from(bytes[byte])]));
        }
    }
    sums
}
