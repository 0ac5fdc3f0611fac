//! The rows rounded to bytes, in *tiles* of rows that share a step.

use super::rounded_score::{GROUP, SUBSET, SUBSETS_IN_A_GROUP, Terms};
use crate::numeric::lanes::ROUNDER;
use crate::numeric::map_indices;
use crate::permutation::computing::residuals::Residuals;
use std::array::from_fn;
use wide::f32x4;

pub const TILE: usize = 256;

pub struct Tile {
    /// What a byte of 1 stands for. It is such that no group's sum leaves the range of a byte.
    pub step: f32,
    /// The largest ‖x − x̂‖.
    pub error: f32,
    /// For each subject, the rows in pairs: the even row's byte plus 256 times the odd row's. Rows past the last are 0.
    pub pairs: Vec<[i16; TILE / 2]>,
}

pub struct ByteRows {
    pub tiles: Vec<Tile>,
}

/// No tile's step is finer than this, which is what a group's sum of 16 standard deviations needs.
pub fn finest_step(subjects: usize) -> f32 {
    16.0 / 127.0 / (subjects as f32).sqrt()
}

/// One subject's values in the rows of a tile.
type Across = [f32x4; TILE / 4];

fn largest_of(values: Across) -> f32 {
    bytemuck::cast::<_, [f32; TILE]>(values)
        .into_iter()
        .fold(0.0, |largest, value| if value > largest { value } else { largest })
}

/// The most, in any row and on either side of 0, that these subjects' values go beyond `base` in all.
fn excess(subjects: &[Across], base: f32) -> f32 {
    let on_side = |sign: f32| {
        let mut sums: Across = [f32x4::ZERO; TILE / 4];
        for values in subjects {
            sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += (value * sign - base).fast_max(f32x4::ZERO));
        }
        largest_of(sums)
    };
    on_side(1.0).max(on_side(-1.0))
}

/// The step at which every group's sum fits in a byte. Rounding adds at most a half for each subject.
fn step_for(subjects: &[Across], terms: Terms) -> f32 {
    let (largest_sum, members) = match terms {
        Terms::Subjects => {
            // Any few values add up to at most as many times a base, and all the excesses over it. This base is near
            // the best for normal data.
            let n = subjects.len() as f32;
            let base = ((2.0 * libm::logf(n / GROUP as f32).max(0.0)).sqrt() - 0.85).max(0.0) / n.sqrt();
            (GROUP as f32 * base + excess(subjects, base), GROUP)
        }
        Terms::Subsets => {
            let members = SUBSET * SUBSETS_IN_A_GROUP;
            (subjects.chunks(members).map(|block| excess(block, 0.0)).fold(0.0, f32::max), members)
        }
    };
    (largest_sum / (126.5 - members as f32 / 2.0)).max(finest_step(subjects.len()))
}

impl Tile {
    fn new(exact: &Residuals, first_row: usize, terms: Terms) -> Self {
        let mut subjects: Vec<Across> = vec![[f32x4::ZERO; TILE / 4]; exact.matrix.subjects];
        exact.visit((first_row..exact.matrix.rows).take(TILE), |row, values| {
            let subjects: &mut [[f32; TILE]] = bytemuck::cast_slice_mut(&mut subjects);
            subjects.iter_mut().zip(values).for_each(|(across, value)| across[row as usize % TILE] = *value);
        });
        let step = step_for(&subjects, terms);
        let mut squared_errors: Across = [f32x4::ZERO; TILE / 4];
        let in_pairs = |values: &Across| {
            let rounded: Across = from_fn(|v| values[v] * step.recip() + ROUNDER);
            for ((sum, &value), rounded) in squared_errors.iter_mut().zip(values).zip(rounded) {
                let error = value - (rounded - ROUNDER) * step;
                *sum += error * error;
            }
            let bytes = bytemuck::cast::<_, [[i32; 2]; TILE / 2]>(rounded);
            bytes.map(|[even, odd]| (even as i16).wrapping_add((odd as i16) << 8))
        };
        let pairs = subjects.iter().map(in_pairs).collect();
        Self { step, error: 1.001 * largest_of(squared_errors).sqrt(), pairs }
    }
}

impl ByteRows {
    pub fn new(exact: &Residuals, terms: Terms) -> Self {
        Self { tiles: map_indices(exact.matrix.rows.div_ceil(TILE), |tile| Tile::new(exact, tile * TILE, terms)) }
    }
}
