//! Regression of the score on lesion status or load, with covariates. Without them it is the pooled t-test.
//!
//! Shuffles follow Freedman and Lane (1983): the score's residuals from the covariates are permuted.

use crate::error::Result;
use crate::numeric::linear::{Basis, dot, normalise};
use crate::numeric::{in_chunks, random::Shuffle, tabulate};
use crate::progress::Progress;
use crate::study::{Matrix, Patterns};
use crate::voxelwise::test::{Conversion, Exchange, Fit, KernelInputs, Test};
use std::sync::Arc;

/// Each unit's values, with subject `i`'s multiplied by `weights[i]`.
pub enum Rows {
    Lesions { patterns: Arc<Patterns>, weights: Vec<f64> },
    Graded { matrix: Arc<Matrix>, weights: Vec<f64> },
}

impl Rows {
    pub fn weighted(&self, values: &[f64]) -> Vec<f64> {
        let (Self::Lesions { weights, .. } | Self::Graded { weights, .. }) = self;
        values.iter().zip(weights).map(|(value, weight)| value * weight).collect()
    }

    fn products(&self, values: &[f64]) -> Vec<f64> {
        let weighted = self.weighted(values);
        match self {
            Self::Lesions { patterns, .. } => patterns.sums(&weighted),
            Self::Graded { matrix, .. } => matrix.fill_rows(1, &|row, out| out[0] = dot(row, &weighted)),
        }
    }

    /// One over the length of each row's residual; 0 where `basis` explains the row.
    pub fn inverse_norms(&self, basis: &Basis) -> Vec<f64> {
        let totals = self.squares();
        let mut left = totals.clone();
        for column in &basis.columns {
            left.iter_mut().zip(self.products(column)).for_each(|(left, part)| *left -= part * part);
        }
        tabulate(left.len(), |unit| if left[unit] > 1e-10 * totals[unit] { left[unit].sqrt().recip() } else { 0.0 })
    }

    fn squares(&self) -> Vec<f64> {
        match self {
            Self::Lesions { weights, .. } => self.products(weights),
            Self::Graded { matrix, weights } => {
                matrix.fill_rows(1, &|row, out| out[0] = row.iter().zip(weights).map(|(x, w)| (x * w).powi(2)).sum())
            }
        }
    }
}

pub struct Regression {
    rows: Rows,
    basis: Basis,
    /// The score's residual, with length 1, and the length that it had.
    score: Vec<f64>,
    length: f64,
    /// One over the length of each row's residual; 0 where the covariates explain the row.
    inverse_norms: Vec<f64>,
    conversion: Conversion,
}

impl Regression {
    /// `conversion` is the t statistic unless given.
    pub fn new(rows: Rows, score: &[f64], basis: Basis, conversion: Option<Conversion>) -> Self {
        let mut score = basis.residual(score);
        let length = normalise(&mut score, 0.0);
        let inverse_norms = rows.inverse_norms(&basis);
        let conversion = conversion.unwrap_or(Conversion::T { df: (score.len() - basis.rank() - 1) as f64 });
        Self { rows, basis, score, length, inverse_norms, conversion }
    }
}

impl Test for Regression {
    fn fit(&self, shuffle: &Shuffle, brief: bool, _: &dyn Progress) -> Result<Fit> {
        let mut score = shuffle.apply(&self.score);
        let length = self.length * self.basis.unit_residual(&mut score);
        let (mut products, inverse) = (self.rows.products(&score), &self.inverse_norms);
        let mut fit = Fit { df: self.conversion.df(), ..Fit::default() };
        if !brief {
            let spread = length / ((score.len() - self.basis.rank()) as f64).sqrt();
            fit.effect = tabulate(inverse.len(), |unit| length * products[unit] * inverse[unit].powi(2));
            fit.standard_error = inverse.iter().map(|inverse| spread * inverse).collect();
        }
        in_chunks(&mut products, 4096, &|start, products| {
            products.iter_mut().zip(&inverse[start..]).for_each(|(product, inverse)| *product *= inverse);
            self.conversion.stats(products);
        });
        Ok(Fit { stat: products, ..fit })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.score])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        let Self { rows, basis, score, inverse_norms, conversion, .. } = self;
        KernelInputs::ShuffledScore { rows, inverse_norms, basis, score, conversion: *conversion }
    }

    fn residual(&self, unit: usize, _: bool, out: &mut [f64]) {
        match &self.rows {
            Rows::Lesions { patterns, .. } => patterns.row(unit, out),
            Rows::Graded { matrix, .. } => matrix.row(unit, out),
        }
        out.copy_from_slice(&self.rows.weighted(out));
        self.basis.unit_residual(out);
    }
}
