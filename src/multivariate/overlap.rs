//! How many voxels each two subjects have both lost: the matrix XXᵀ of binary masks.

use crate::error::Result;
use crate::numeric::{map_each, try_map_indices};
use crate::progress::Progress;
use crate::study::{Mask, VoxelRun};
use ndarray::Array2;

/// A mask as bits, 64 voxels to a word: each word that is not 0, with its number.
fn words_of(runs: impl Iterator<Item = VoxelRun>) -> Vec<(usize, u64)> {
    let mut words: Vec<(usize, u64)> = Vec::new();
    for run in runs {
        for number in run.start / 64..run.end.div_ceil(64) {
            let first = run.start.saturating_sub(64 * number);
            let end = (run.end - 64 * number).min(64);
            let bits = u64::MAX >> (64 - (end - first)) << first;
            match words.last_mut() {
                Some((last, word)) if *last == number as usize => *word |= bits,
                _ => words.push((number as usize, bits)),
            }
        }
    }
    words
}

/// Counts only the voxels `within`, if that is given. Two subjects are compared only in the words where both have damage.
pub fn overlaps(masks: &[Mask], within: Option<&Mask>, progress: &dyn Progress) -> Result<Array2<f64>> {
    let n = masks.len();
    let words = map_each(masks, |mask| match within {
        Some(within) => words_of(mask.runs.iter().flat_map(|run| within.runs_within(run.clone()))),
        None => words_of(mask.runs.iter().cloned()),
    });
    let count = words.iter().filter_map(|own| own.last()).map(|(number, _)| number + 1).max().unwrap_or(0);
    let mut subjects_in_word: Vec<Vec<(usize, u64)>> = vec![Vec::new(); count];
    for (subject, own) in words.iter().enumerate() {
        own.iter().for_each(|&(number, bits)| subjects_in_word[number].push((subject, bits)));
    }
    progress.begin("Comparing the lesions", n);
    let with_earlier = try_map_indices(n, |i| {
        let mut shared = vec![0; i + 1];
        for &(number, bits) in &words[i] {
            for &(j, other) in subjects_in_word[number].iter().take_while(|&&(j, _)| j <= i) {
                shared[j] += (bits & other).count_ones();
            }
        }
        progress.step(1).map(|()| shared)
    })?;
    Ok(Array2::from_shape_fn((n, n), |(i, j)| with_earlier[i.max(j)][i.min(j)].into()))
}

/// The given columns of a matrix times a vector: one sum for each row.
pub fn times(matrix: &Array2<f64>, columns: &[u32], vector: &[f64]) -> Vec<f64> {
    let sum_of =
        |row: ndarray::ArrayView1<f64>| columns.iter().zip(vector).map(|(&j, value)| row[j as usize] * value).sum();
    matrix.rows().into_iter().map(sum_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_counts_are_those_of_comparing_every_voxel() {
        let mut random = Random::new(1, 0, 0);
        // The fullest masks have runs that span several words.
        let mut mask = |share: f64| Mask::of_voxels((500..2500).filter(|_| random.uniform() < share));
        let (masks, within) = ([mask(0.6), mask(0.99), Mask::default(), mask(0.02)], mask(0.99));
        let counted = overlaps(&masks, Some(&within), &()).unwrap();
        for ((i, j), &count) in counted.indexed_iter() {
            let both = within.voxels().filter(|&voxel| masks[i].contains(voxel) && masks[j].contains(voxel));
            assert_eq!(count, both.count() as f64);
        }
    }
}
