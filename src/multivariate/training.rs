//! Least squares on Z among some of the subjects.

use crate::numeric::gather;
use crate::numeric::linear::{Basis, add_scaled, dot};

/// The subjects that a fit may see. Vectors are as long as `rows`, unless they are said to be of everyone.
pub struct Training {
    pub rows: Vec<u32>,
    pub held_out: Vec<u32>,
    /// Z, for everyone. The first column is the intercept.
    columns: Vec<Vec<f64>>,
    /// The columns that the earlier ones do not explain among these subjects, which `basis` follows in order.
    kept: Vec<usize>,
    pub basis: Basis,
}

impl Training {
    pub fn new(covariates: &[Vec<f64>], is_held_out: &[bool]) -> Self {
        let n = is_held_out.len();
        let (held_out, rows): (Vec<u32>, Vec<u32>) = (0..n as u32).partition(|&row| is_held_out[row as usize]);
        let columns = [&[vec![1.0; n]], covariates].concat();
        let mut basis = Basis::default();
        let kept = (0..columns.len()).filter(|&column| basis.extend(&gather(&columns[column], &rows))).collect();
        Self { rows, held_out, columns, kept, basis }
    }

    /// ν.
    pub fn freedom(&self) -> usize {
        self.rows.len().saturating_sub(self.basis.rank())
    }

    /// γ, by back-substitution. A column that is not kept has the slope 0.
    pub fn slopes(&self, values: &[f64]) -> Vec<f64> {
        let mut unexplained = values.to_vec();
        let mut slopes = vec![0.0; self.columns.len()];
        for (&column, direction) in self.kept.iter().zip(&self.basis.columns).rev() {
            let in_training = gather(&self.columns[column], &self.rows);
            slopes[column] = dot(direction, &unexplained) / dot(direction, &in_training);
            add_scaled(&mut unexplained, -slopes[column], &in_training);
        }
        slopes
    }

    /// Everyone's Zγ, with γ fitted to `values`.
    pub fn predict(&self, values: &[f64]) -> Vec<f64> {
        let mut predicted = vec![0.0; self.columns[0].len()];
        for (slope, column) in self.slopes(values).into_iter().zip(&self.columns) {
            add_scaled(&mut predicted, slope, column);
        }
        predicted
    }

    /// The score less the part that the lesions give, which is of everyone.
    pub fn remainder(&self, score: &[f64], from_lesions: &[f64]) -> Vec<f64> {
        score.iter().zip(&self.rows).map(|(score, &row)| score - from_lesions[row as usize]).collect()
    }

    /// Everyone's f + Zγ, with γ fitted to the score less f.
    pub fn predict_with(&self, score: &[f64], from_lesions: &[f64]) -> Vec<f64> {
        let mut predicted = self.predict(&self.remainder(score, from_lesions));
        add_scaled(&mut predicted, 1.0, from_lesions);
        predicted
    }

    /// A value for everyone: 0 for those held out.
    pub fn padded(&self, values: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; self.columns[0].len()];
        self.rows.iter().zip(values).for_each(|(&row, &value)| padded[row as usize] = value);
        padded
    }
}
