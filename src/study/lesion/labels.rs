//! Tells a mask whose whole values are labels, such as numbered lesions, from one whose values are grades.

use std::collections::BTreeSet;
use std::ops::Range;

/// Whole values up to this are labels whatever their layout, as those of a core and its rim are.
const LARGEST_PLAIN_LABEL: u32 = 16;
/// Where labels touch, about half of the edges lead to a higher one. In a graded mask nearly all do.
const MOST_RISING: f64 = 0.6;
/// The values of a graded mask are nearly as many as its voxels, until it is large.
const FEWEST_VOXELS_PER_LABEL: usize = 8;

/// A stretch of voxels with one value that is not 0.
pub type Stretch = (Range<u32>, f32);

/// Of the places where a row enters or leaves a lesion, the share at which the next value inwards is higher.
fn share_of_rising_edges(stretches: &[Stretch]) -> f64 {
    let (mut edges, mut rising) = (0_usize, 0_usize);
    for row in stretches.chunk_by(|(earlier, _), (later, _)| earlier.end == later.start) {
        edges += 2;
        if let ([first, second, ..], [.., last_but_one, last]) = (row, row) {
            rising += usize::from(second.1 > first.1) + usize::from(last_but_one.1 > last.1);
        }
    }
    rising as f64 / edges.max(1) as f64
}

pub fn labels_in(stretches: &[Stretch]) -> Vec<u32> {
    let values: BTreeSet<u32> = stretches.iter().map(|(_, value)| value.round() as u32).collect();
    values.into_iter().filter(|&value| value > 0).collect()
}

/// `values` are the distinct positive values of `stretches`, in ascending order, and all are whole.
pub fn are_labels(values: &[u32], stretches: &[Stretch]) -> bool {
    let Some(&highest) = values.last() else { return false };
    if highest <= LARGEST_PLAIN_LABEL {
        return true;
    }
    if stretches.iter().any(|(_, value)| *value < -0.5) {
        return false;
    }
    let rising = share_of_rising_edges(stretches);
    let voxels: usize = stretches.iter().map(|(run, _)| run.len()).sum();
    let are_consecutive = (highest - values[0]) as usize + 1 == values.len();
    let are_few = values.len() <= LARGEST_PLAIN_LABEL as usize && voxels >= FEWEST_VOXELS_PER_LABEL * values.len();
    let peaks_as_grades_do = [100, 255].contains(&highest);
    rising == 0.0 || (rising <= MOST_RISING && !peaks_as_grades_do && (are_consecutive || are_few))
}
