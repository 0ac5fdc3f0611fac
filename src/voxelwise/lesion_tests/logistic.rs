//! Logistic regression of lesion status on the score, the rest of the lesion and covariates (Zheng et al. 2023).
//!
//! Refitting every voxel for every permutation would take hours, so permutations use the score statistic: the
//! correlation of the score with the residuals of the model without it.

use super::logistic_fit::{LogisticEstimate, LogisticFitter};
use super::regression::{Regression, Rows};
use crate::error::Result;
use crate::limits;
use crate::numeric::linear::{Basis, add_scaled, dot, normalise};
use crate::numeric::{logit, random::Shuffle, tabulate, try_map_indices};
use crate::progress::Progress;
use crate::study::{Lesions, Matrix, Patterns};
use crate::voxelwise::test::{Conversion, Exchange, Fit, KernelInputs, Test};
use std::sync::{Arc, OnceLock};

/// The logit of the share of the other varying voxels that each subject has lost, if spared and if lesioned here.
pub fn rest_of_lesion(lesions: &Lesions) -> [Vec<f64>; 2] {
    let others = lesions.varying.max(3) as f64 - 1.0;
    let share = |size: f64| (size - lesions.universal as f64).clamp(0.5, others - 0.5) / others;
    [0.0, 1.0].map(|here| lesions.sizes.iter().map(|size| logit(share(size - here))).collect())
}

pub struct Logistic {
    patterns: Arc<Patterns>,
    score: Vec<f64>,
    /// The intercept and the covariates.
    basis: Basis,
    /// The same with the lesion's size, from which the score's shuffled residuals are taken.
    nuisance: Basis,
    rest: Option<[Vec<f64>; 2]>,
    firth: bool,
    score_test: OnceLock<Regression>,
}

/// One thread's buffers.
struct LogisticBuffers {
    fitter: LogisticFitter,
    status: Vec<f64>,
    rest: Vec<f64>,
}

impl Logistic {
    pub fn new(
        patterns: Arc<Patterns>,
        score: Vec<f64>,
        basis: Basis,
        rest: Option<[Vec<f64>; 2]>,
        firth: bool,
    ) -> Self {
        let mut nuisance = basis.clone();
        rest.iter().for_each(|[spared, _]| _ = nuisance.extend(spared));
        Self { patterns, score, basis, nuisance, rest, firth, score_test: OnceLock::new() }
    }

    fn bench(&self) -> LogisticBuffers {
        let n = self.score.len();
        LogisticBuffers { fitter: LogisticFitter::new(n), status: vec![0.0; n], rest: vec![0.0; n] }
    }

    /// Sets the response, and returns the columns of the model without the score.
    fn prepare<'a>(&'a self, pattern: usize, status: &mut [f64], rest: &'a mut [f64]) -> Vec<&'a [f64]> {
        self.patterns.row(pattern, status);
        let mut columns: Vec<&[f64]> = self.basis.columns.iter().map(Vec::as_slice).collect();
        if let Some([spared, lesioned]) = &self.rest {
            rest.copy_from_slice(spared);
            self.patterns.members(pattern).for_each(|subject| rest[subject] = lesioned[subject]);
            if self.basis.unit_residual(rest) > 0.0 {
                columns.push(rest);
            }
        }
        columns
    }

    /// The estimate for a score of length 1, and its predicted standard error up to a constant.
    fn fit_pattern(
        &self,
        bench: &mut LogisticBuffers,
        pattern: usize,
        score: &[f64],
    ) -> (Option<LogisticEstimate>, f64) {
        let mut columns = self.prepare(pattern, &mut bench.status, &mut bench.rest);
        let explained = columns.get(self.basis.rank()).map_or(0.0, |rest| dot(rest, score).powi(2));
        columns.push(score);
        let mut estimate = bench.fitter.maximum_likelihood(&columns, &bench.status);
        if self.firth && estimate.is_none_or(|estimate| estimate.separated) {
            estimate = bench.fitter.firth(&columns, &bench.status);
        }
        let rate = f64::from(self.patterns.counts[pattern]) / score.len() as f64;
        (estimate, (rate * (1.0 - rate) * (1.0 - explained)).sqrt().recip())
    }

    fn null_residuals(&self, progress: &dyn Progress) -> Result<Rows> {
        let (patterns, n) = (&self.patterns, self.score.len());
        if self.nuisance.rank() == 1 {
            return Ok(Rows::Lesions { patterns: patterns.clone(), weights: vec![1.0; n] });
        }
        limits::check_memory(Matrix::bytes(patterns.len(), n), "Permuting the logistic test")?;
        let matrix = Matrix::from_rows(patterns.len(), n, |pattern, out| {
            let mut bench = self.bench();
            let columns = self.prepare(pattern, out, &mut bench.rest);
            if progress.cancelled() || bench.fitter.maximum_likelihood(&columns, out).is_none() {
                return out.fill(0.0);
            }
            add_scaled(out, -1.0, &bench.fitter.fitted);
            // Where size and covariates predict the lesion perfectly, nothing is left for the score.
            normalise(out, 1e-3);
        });
        progress.check().map(|()| Rows::Graded { matrix: Arc::new(matrix), weights: vec![1.0; n] })
    }

    fn score_test(&self) -> &Regression {
        self.score_test.get().expect("`stand_in` is called before a test's recipe is used")
    }
}

impl Test for Logistic {
    fn fit(&self, shuffle: &Shuffle, _: bool, progress: &dyn Progress) -> Result<Fit> {
        let (mut score, residual) = (self.score.clone(), self.nuisance.residual(&self.score));
        add_scaled(&mut score, -1.0, &residual);
        add_scaled(&mut score, 1.0, &shuffle.apply(&residual));
        let length = self.basis.unit_residual(&mut score);
        let units = self.patterns.len();
        progress.begin("Fitting logistic regressions", units);
        let fit_chunk = |chunk: usize| {
            let (mut bench, patterns) = (self.bench(), 512 * chunk..units.min(512 * (chunk + 1)));
            progress
                .step(patterns.len())
                .map(|()| patterns.map(|pattern| self.fit_pattern(&mut bench, pattern, &score)).collect())
        };
        let fits = try_map_indices::<Vec<_>, _>(units.div_ceil(512), fit_chunk)?.concat();
        let of_estimates = |value: fn(LogisticEstimate) -> f64| tabulate(units, |unit| fits[unit].0.map_or(0.0, value));
        Ok(Fit {
            stat: of_estimates(|estimate| estimate.coefficient / estimate.standard_error),
            exact: (0..units).filter(|&unit| fits[unit].0.is_none()).map(|unit| (unit, 1.0, 0.0)).collect(),
            effect: of_estimates(|estimate| estimate.coefficient)
                .into_iter()
                .map(|coefficient| coefficient / length)
                .collect(),
            standard_error: fits.iter().map(|&(_, predicted)| predicted).collect(),
            fitted_error: of_estimates(|estimate| estimate.standard_error)
                .into_iter()
                .map(|error| error / length)
                .collect(),
            separated: fits.iter().map(|(estimate, _)| estimate.is_none_or(|estimate| estimate.separated)).collect(),
            ..Fit::default()
        })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.nuisance.residual(&self.score)])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        self.score_test().recipe()
    }

    fn residual(&self, unit: usize, _: bool, out: &mut [f64]) {
        self.patterns.row(unit, out);
        self.nuisance.unit_residual(out);
    }

    fn stand_in(&self, progress: &dyn Progress) -> Result<Option<&dyn Test>> {
        if self.score_test.get().is_none() {
            let scale = Conversion::Scaled(((self.score.len() + 1 - self.nuisance.rank()) as f64).sqrt());
            let test = Regression::new(self.null_residuals(progress)?, &self.score, self.nuisance.clone(), Some(scale));
            self.score_test.get_or_init(|| test);
        }
        Ok(Some(self.score_test()))
    }
}
