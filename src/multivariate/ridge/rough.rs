//! One fold's held-out error for 32 scores at once, in single precision, as a range that holds the exact one.
//!
//! The test against volume asks only on which side of the data's error ratio each shuffle's lies. Most of the work of
//! a fold is choosing its penalty. If the errors at *all* penalties lie on one side, the choice is not needed; otherwise
//! the range narrows to the penalties that could be chosen. Only a shuffle that is still in doubt is worked out exactly.

use super::decomposition::{Decomposition, is_informative};
use crate::multivariate::overlap::times;
use crate::multivariate::training::Training;
use crate::numeric::lanes::{Floats, LANES, each, floats, lanes_of, product};
use crate::numeric::linear::{add_scaled, dot};
use crate::numeric::{extent, gather};
use ndarray::Array2;
use wide::f32x4;

/// The share of a sum of squares that is allowed for rounding. A test holds that a wide margin remains.
pub const MARGIN: f64 = 2e-4;

/// The penalties whose errors a range takes in.
#[derive(Clone, Copy, PartialEq)]
pub enum Penalties {
    All,
    /// Those whose leave-one-out error could be the least. Finding them takes three times as long again.
    NearlyBest,
}

struct RoughPenalty {
    /// 1/(eₜ + λ).
    filter: Vec<f32>,
    /// What turns each subject's dual weight into the leave-one-out error.
    inverse_divisors: Vec<f32>,
}

pub struct RoughFold {
    /// The columns and the rows of W.
    columns: Vec<Vec<f32>>,
    rows: Vec<Vec<f32>>,
    /// For each held-out subject, what each column of W, taken as dual weights, adds to the prediction.
    held_out: Vec<Vec<f32>>,
    penalties: Vec<RoughPenalty>,
}

fn single(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

fn side_by_side(vectors: &[Vec<f64>]) -> Vec<Floats> {
    let entry = |index: usize| floats(|lane| vectors.get(lane).map_or(0.0, |vector| vector[index] as f32));
    (0..vectors[0].len()).map(entry).collect()
}

fn sum_of_squares(values: impl Iterator<Item = Floats>) -> [f64; LANES] {
    let sums = values.fold(each(|_| f32x4::ZERO), |sums, value| each(|v| sums[v] + value[v] * value[v]));
    lanes_of(&sums).map(f64::from)
}

impl RoughFold {
    pub fn new(gram: &Array2<f64>, training: &Training, decomposition: &Decomposition) -> Self {
        // The lesions add Ga to a prediction, less what Z makes of Ga in the training set.
        let of_direction =
            |q: &Vec<f64>| (training.predict(q), gather(&times(gram, &training.rows, q), &training.rows));
        let through_z: Vec<_> = training.basis.columns.iter().map(of_direction).collect();
        let of_held_out = |&subject: &u32| {
            let mut row: Vec<f64> = training.rows.iter().map(|&j| gram[[subject as usize, j as usize]]).collect();
            for (predicted, gram_times_q) in &through_z {
                add_scaled(&mut row, -predicted[subject as usize], gram_times_q);
            }
            single(&decomposition.coordinates(&row))
        };
        let rough_penalty = |(penalty, divisors): &(f64, Vec<f64>)| {
            let inverse = |&divisor: &f64| if is_informative(divisor, *penalty) { divisor.recip() as f32 } else { 0.0 };
            RoughPenalty {
                filter: decomposition.values.iter().map(|e| (e + penalty).recip() as f32).collect(),
                inverse_divisors: divisors.iter().map(inverse).collect(),
            }
        };
        Self {
            columns: decomposition.vectors.iter().map(|w| single(w)).collect(),
            rows: decomposition.rows().iter().map(|row| single(row)).collect(),
            held_out: training.held_out.iter().map(of_held_out).collect(),
            penalties: decomposition.penalties.iter().map(rough_penalty).collect(),
        }
    }

    /// For each of up to [`LANES`] scores of everyone, the least and the greatest that its held-out squared error can be.
    #[inline(never)]
    pub fn error_ranges(&self, training: &Training, scores: &[Vec<f64>], among: Penalties) -> Vec<(f64, f64)> {
        let beyond_z = |score: &Vec<f64>| {
            let mut left = score.clone();
            add_scaled(&mut left, -1.0, &training.predict(&gather(score, &training.rows)));
            (gather(&left, &training.rows), gather(&left, &training.held_out))
        };
        let (seen, unseen): (Vec<_>, Vec<_>) = scores.iter().map(beyond_z).unzip();
        let (seen_lanes, unseen_lanes) = (side_by_side(&seen), side_by_side(&unseen));
        let coordinates: Vec<Floats> = self.columns.iter().map(|w| product(w, &seen_lanes)).collect();

        let mut held_out_errors = Vec::new();
        let mut leave_one_out_errors = Vec::new();
        for RoughPenalty { filter, inverse_divisors } in &self.penalties {
            let shrunk: Vec<Floats> = coordinates.iter().zip(filter).map(|(c, &f)| each(|v| c[v] * f)).collect();
            let miss = |(row, target): (&Vec<f32>, &Floats)| {
                let predicted = product(row, &shrunk);
                each(|v| target[v] - predicted[v])
            };
            held_out_errors.push(sum_of_squares(self.held_out.iter().zip(&unseen_lanes).map(miss)));
            let left_out = |(row, &inverse): (&Vec<f32>, &f32)| product(row, &shrunk).map(|dual| dual * inverse);
            leave_one_out_errors.push(match among {
                Penalties::All => [0.0; LANES],
                Penalties::NearlyBest => sum_of_squares(self.rows.iter().zip(inverse_divisors).map(left_out)),
            });
        }

        let range = |lane: usize| {
            let least = extent(leave_one_out_errors.iter().map(|errors| errors[lane])).0;
            let limit = least + MARGIN * (least + dot(&seen[lane], &seen[lane]));
            let contenders =
                held_out_errors.iter().zip(&leave_one_out_errors).filter(|(_, left_out)| left_out[lane] <= limit);
            let (low, high) = extent(contenders.map(|(errors, _)| errors[lane]));
            let slack = MARGIN * (high + dot(&unseen[lane], &unseen[lane]));
            (low - slack, high + slack)
        };
        (0..scores.len()).map(range).collect()
    }
}
