//! The general linear model for continuous data: regression, the one-sample and paired tests, and seed correlation.
//!
//! Shuffles follow Freedman and Lane (1983). Rearranging the design is the same as rearranging each site's residuals
//! the opposite way, and far cheaper.

use super::image_welch::{auxiliary, groups};
use crate::error::Result;
use crate::numeric::linear::{Basis, add_scaled, dot, normalise};
use crate::numeric::random::Shuffle;
use crate::progress::Progress;
use crate::study::Matrix;
use crate::voxelwise::test::{Conversion, Exchange, Fit, KernelInputs, Test};
use std::sync::Arc;

pub struct ImageRegression {
    matrix: Arc<Matrix>,
    basis: Basis,
    /// The variable's residual, with length 1, and the length that it had.
    regressor: Vec<f64>,
    length: f64,
    conversion: Conversion,
    flips: bool,
    /// For a plain comparison of two groups, 1 in the later.
    later: Option<Vec<f64>>,
}

impl ImageRegression {
    pub fn new(matrix: Arc<Matrix>, variable: &[f64], basis: Basis, later: Option<Vec<f64>>) -> Self {
        let mut regressor = basis.residual(variable);
        let length = normalise(&mut regressor, 0.0);
        let conversion = Conversion::T { df: (variable.len() - basis.rank() - 1) as f64 };
        Self { later: later.filter(|_| basis.rank() == 1), matrix, basis, regressor, length, conversion, flips: false }
    }

    /// The test of the mean, at the covariates' means. `basis` begins with the intercept.
    pub fn one_sample(matrix: Arc<Matrix>, mut basis: Basis) -> Self {
        basis.columns.remove(0);
        let ones = vec![1.0; matrix.subjects];
        Self::by_flips(matrix, &ones, basis)
    }

    /// A model without an intercept, whose shuffles flip signs.
    pub fn by_flips(matrix: Arc<Matrix>, variable: &[f64], basis: Basis) -> Self {
        Self { flips: true, ..Self::new(matrix, variable, basis, None) }
    }

    pub fn seed_correlation(matrix: Arc<Matrix>, seed: &[f64], basis: Basis) -> Self {
        let scale = ((seed.len() - basis.rank() - 2) as f64).sqrt();
        Self { conversion: Conversion::FisherZ { scale }, ..Self::new(matrix, seed, basis, None) }
    }
}

impl Test for ImageRegression {
    fn fit(&self, shuffle: &Shuffle, brief: bool, _: &dyn Progress) -> Result<Fit> {
        let regressor = shuffle.apply(&self.regressor);
        let nuisance: Vec<_> = self.basis.columns.iter().map(|column| shuffle.apply(column)).collect();
        let later = self.later.as_ref().filter(|_| !brief).map(|later| shuffle.apply(later));
        let free = ((regressor.len() - self.basis.rank()) as f64).sqrt();
        let [stat, effect, standard_error, auxiliary] = self.matrix.map_rows(|row| {
            let u = later.as_ref().map_or(0.0, |later| auxiliary(groups(row, later)));
            let length = self.basis.unit_residual(row);
            let left = (1.0 - nuisance.iter().map(|column| dot(row, column).powi(2)).sum::<f64>()).max(1e-6).sqrt();
            let r = dot(row, &regressor) / left;
            let (effect, error) = match self.conversion {
                Conversion::FisherZ { scale } => (r, scale.recip()),
                _ => (r * left * length / self.length, left * length / free / self.length),
            };
            [self.conversion.stat(r), effect, error, u]
        });
        let auxiliary = if later.is_some() { auxiliary } else { Vec::new() };
        Ok(Fit { stat, df: self.conversion.df(), effect, standard_error, auxiliary, ..Fit::default() })
    }

    fn exchange(&self) -> Exchange {
        if self.flips {
            Exchange::Signs
        } else {
            Exchange::of_columns(self.basis.columns.iter().chain([&self.regressor]))
        }
    }

    fn recipe(&self) -> KernelInputs<'_> {
        KernelInputs::ShuffledDesign {
            matrix: &self.matrix,
            basis: &self.basis,
            regressor: &self.regressor,
            conversion: self.conversion,
        }
    }

    fn residual(&self, unit: usize, less_effect: bool, out: &mut [f64]) {
        self.matrix.row(unit, out);
        self.basis.unit_residual(out);
        if less_effect {
            add_scaled(out, -dot(out, &self.regressor), &self.regressor);
            normalise(out, 1e-9);
        }
    }
}
