//! The model of CAMT (Zhang and Chen 2020) and its two fits.
//!
//! A p-value has the density f = π + (1 − π)(1 − k)·p⁻ᵏ. Logit π is linear in splines of position, with coefficients θ,
//! and logit k in splines of the standard error, with coefficients β. Below, L = −ln p, and r = π/f is the chance that
//! a test is null. Both fits stop early. That is part of the method, as the full maximum is degenerate.
//!
//! EM can turn a change in the last bit into other decisions. So that saved analyses keep theirs, every sum here and in
//! `spline` must keep its order.

use crate::correction::classical::storey::{count_from, cuts};
use crate::correction::context::SplineDesigns;
use crate::error::Result;
use crate::numeric::exponential::exp;
use crate::numeric::order::{quantile, sorted};
use crate::numeric::root::bracketed_root;
use crate::numeric::spline::SplineDesign;
use crate::numeric::{
    PValues, bfgs, gather, in_chunks, logistic, logistics_and_integrals, logit, ordered_sums, tabulate,
};
use crate::progress::Progress;
use libm::log;
use rayon::prelude::*;
use std::cell::Cell;

/// The tests that are worked on together.
const CHUNK: usize = 512;
const STEPS_IN_A_ROUND: usize = 5;
const STEPS_IN_ONE_STEP_FIT: usize = 100;

pub struct CamtFit {
    /// π, raised to at least 0.1.
    pub nulls: Vec<f64>,
    /// k.
    pub shapes: Vec<f64>,
    pub likelihood: f64,
}

impl CamtFit {
    /// The probability of an effect, 1 − π.
    pub fn priors(&self) -> Vec<f64> {
        self.nulls.iter().map(|null| 1.0 - null).collect()
    }

    fn clamped(mut self) -> Self {
        self.nulls.iter_mut().for_each(|null| *null = if *null == 1.0 { 0.9999 } else { null.max(0.1) });
        self
    }
}

/// Storey's estimate of π at the cut where its mean squared error seems least.
pub fn starting_null(p: &PValues) -> f64 {
    let m = p.len() as f64;
    let with_variance = |cut: f64| {
        let above = count_from(p, cut);
        let expected = m * (1.0 - cut);
        (above / expected, above * (1.0 - above / m) / expected.powi(2))
    };
    let estimates = cuts().map(with_variance);
    let low = quantile(&sorted(&estimates.map(|(share, _)| share)), 0.1);
    let error = |(share, variance): &(f64, f64)| variance + (share - low).powi(2);
    estimates.iter().min_by(|a, b| error(a).total_cmp(&error(b))).map_or(0.99, |(share, _)| share.clamp(0.01, 0.99))
}

/// The likeliest constant k, given π and each test's L.
pub fn starting_shape(null: f64, logs: &[f64]) -> f64 {
    let slope = |k: f64| {
        let term = |l: &f64| (1.0 - null) * ((1.0 - k) * l - 1.0) / (null * exp(-k * l) + (1.0 - null) * (1.0 - k));
        ordered_sums(logs.len(), 1, |part, sum| sum[0] = logs[part].iter().map(term).sum())[0]
    };
    bracketed_root(slope, 0.01, 0.99, 1e-9).unwrap_or(0.75)
}

pub struct Likelihood<'a> {
    p: &'a PValues,
    designs: &'a SplineDesigns,
    /// Tests that share a standard error share k, so this has a row for each distinct one.
    distinct_errors: SplineDesign,
    error_of_test: Vec<u32>,
    /// L.
    logs: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(p: &'a PValues, designs: &'a SplineDesigns) -> Self {
        let (distinct_errors, error_of_test) = designs.error.distinct_rows();
        let logs = tabulate(p.len(), |i| -log(p[i].clamp(1e-15, 1.0 - 1e-15)));
        Self { p, designs, distinct_errors, error_of_test, logs }
    }

    /// θ and then β, for a constant π and k.
    fn start(&self) -> Vec<f64> {
        let null = starting_null(self.p);
        let shape = starting_shape(null, &self.logs);
        [self.designs.position.constant(logit(null)), self.designs.error.constant(logit(shape))].concat()
    }

    /// Logit π of each test, and logit k of each distinct standard error.
    fn logits(&self, coefficients: &[f64]) -> [Vec<f64>; 2] {
        let (theta, beta) = coefficients.split_at(self.designs.position.width());
        [self.designs.position.predict(theta), self.distinct_errors.predict(beta)]
    }

    /// From slopes in each test's two logits to slopes in θ and β.
    fn gradient(&self, by_null: &[f64], by_shape: &[f64]) -> Vec<f64> {
        let (by_theta, by_beta) =
            rayon::join(|| self.designs.position.project(by_null), || self.designs.error.project(by_shape));
        [by_theta, by_beta].concat()
    }

    /// The E step: the model at these coefficients, and each test's r.
    fn evaluate(&self, coefficients: &[f64]) -> (CamtFit, Vec<f64>) {
        let m = self.logs.len();
        let [mut nulls, mut shapes] = self.logits(coefficients);
        for logits in [&mut nulls, &mut shapes] {
            in_chunks(logits, 8 * CHUNK, &|_, logits| logits.iter_mut().for_each(|logit| *logit = logistic(*logit)));
        }
        let shapes = gather(&shapes, &self.error_of_test);
        let mut densities = vec![0.0; m];
        in_chunks(&mut densities, 8 * CHUNK, &|first, densities| {
            let tests = nulls[first..].iter().zip(&shapes[first..]).zip(&self.logs[first..]);
            for (density, ((null, k), l)) in densities.iter_mut().zip(tests) {
                let exact = null + (1.0 - null) * (1.0 - k) * exp(k * l);
                *density = if exact > 1e-300 { exact } else { 1e-300 };
            }
        });
        let likelihood = ordered_sums(m, 1, |part, sum| sum[0] = densities[part].iter().map(|&f| log(f)).sum())[0];
        let chances = densities.into_iter().zip(&nulls).map(|(density, null)| null / density).collect();
        (CamtFit { nulls, shapes, likelihood }, chances)
    }

    /// What the M step lowers, −Σ[r ln π + (1 − r)(ln(1 − π) + ln(1 − k) + kL)], and its gradient.
    fn expected_loss(&self, chances: &[f64], coefficients: &[f64]) -> (f64, Vec<f64>) {
        let [mut by_null, shape_logits] = self.logits(coefficients);
        // The integral of the logistic function is −ln(1 − logistic).
        let mut shapes = vec![[0.0; 2]; shape_logits.len()];
        in_chunks(&mut shapes, CHUNK, &|first, shapes| {
            let (mut ks, mut integrals) = ([0.0; CHUNK], [0.0; CHUNK]);
            logistics_and_integrals(&shape_logits[first..][..shapes.len()], &mut ks, &mut integrals);
            shapes
                .iter_mut()
                .zip(ks.iter().zip(&integrals))
                .for_each(|(shape, (&k, &integral))| *shape = [k, integral]);
        });
        let mut by_shape = vec![0.0; by_null.len()];
        // To save memory, each logit of π is replaced by the loss's slope in it.
        let chunk = |(index, (by_null, by_shape)): (usize, (&mut [f64], &mut [f64]))| {
            let tests = index * CHUNK..index * CHUNK + by_null.len();
            let (mut nulls, mut integrals) = ([0.0; CHUNK], [0.0; CHUNK]);
            logistics_and_integrals(by_null, &mut nulls, &mut integrals);
            let mut loss = 0.0;
            for (offset, i) in tests.enumerate() {
                let (a, r, l) = (by_null[offset], chances[i], self.logs[i]);
                let [k, integral_b] = shapes[self.error_of_test[i] as usize];
                loss += integrals[offset] - r * a + (1.0 - r) * (integral_b - k * l);
                by_null[offset] = nulls[offset] - r;
                by_shape[offset] = (1.0 - r) * k * (1.0 - (1.0 - k) * l);
            }
            loss
        };
        let chunks = by_null.par_chunks_mut(CHUNK).zip(by_shape.par_chunks_mut(CHUNK));
        let losses: Vec<f64> = chunks.enumerate().map(chunk).collect();
        (losses.iter().sum(), self.gradient(&by_null, &by_shape))
    }

    /// −Σ ln f, and its gradient.
    fn loss(&self, coefficients: &[f64]) -> (f64, Vec<f64>) {
        let [a, b] = self.logits(coefficients);
        let b = gather(&b, &self.error_of_test);
        let terms = tabulate(self.logs.len(), |i| {
            let (null, k, l) = (logistic(a[i]), logistic(b[i]), self.logs[i]);
            let density = (null + logistic(-a[i]) * logistic(-b[i]) * exp(k * l)).max(1e-300);
            let r = null / density;
            [-log(density), null - r, (1.0 - r) * k * (1.0 - (1.0 - k) * l)]
        });
        let [losses, by_null, by_shape] = [0, 1, 2].map(|part| terms.iter().map(|term| term[part]).collect::<Vec<_>>());
        (losses.iter().sum(), self.gradient(&by_null, &by_shape))
    }

    /// The package's default, which Zheng et al. used on their patients.
    pub fn fit_by_em(&self, rounds: usize, progress: &dyn Progress) -> Result<CamtFit> {
        progress.begin("Fitting CAMT", rounds);
        let mut coefficients = self.start();
        let (mut fit, mut chances) = self.evaluate(&coefficients);
        for _ in 1..rounds {
            let previous = fit.likelihood;
            coefficients = bfgs::descend(coefficients, STEPS_IN_A_ROUND, |trial| self.expected_loss(&chances, trial));
            progress.step(1)?;
            (fit, chances) = self.evaluate(&coefficients);
            if (fit.likelihood - previous).abs() < 1e-5 * previous.abs() {
                break;
            }
        }
        Ok(fit.clamped())
    }

    /// The package's "OS", which Zheng et al. used in their simulations: BFGS on the likelihood itself.
    pub fn fit_in_one_step(&self, progress: &dyn Progress) -> Result<CamtFit> {
        progress.begin("Fitting CAMT", STEPS_IN_ONE_STEP_FIT);
        // Most steps take one trial, so the trials stand for them.
        let trials = Cell::new(0);
        let loss = |trial: &[f64]| {
            trials.set(trials.get() + 1);
            progress.advance(usize::from(trials.get() <= STEPS_IN_ONE_STEP_FIT));
            // Once the user cancels, a gradient of 0 ends the descent.
            if progress.cancelled() { (f64::MIN, vec![0.0; trial.len()]) } else { self.loss(trial) }
        };
        let coefficients = bfgs::descend(self.start(), STEPS_IN_ONE_STEP_FIT, loss);
        progress.check()?;
        Ok(self.evaluate(&coefficients).0.clamped())
    }
}
