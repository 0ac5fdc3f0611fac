//! Generalised linear models on a spline design, by Newton's method.

use super::linear::{Cholesky, add_scaled, dot};
use super::spline::SplineDesign;
use super::{logistic, logistic_and_integral, ordered_sums, tabulate};
use libm::log;

#[derive(Clone, Copy)]
pub enum Family {
    /// Shares in [0, 1], logit link.
    Binomial,
    /// Positive responses, inverse link.
    Gamma,
}

impl Family {
    fn mean(self, linear: f64) -> f64 {
        match self {
            Self::Binomial => logistic(linear),
            Self::Gamma => 1.0 / linear,
        }
    }

    /// One row's log-likelihood; NaN outside the domain.
    fn likelihood(self, linear: f64, y: f64) -> f64 {
        match self {
            Self::Binomial => y * linear - logistic_and_integral(linear).1,
            Self::Gamma => log(linear) - y * linear,
        }
    }

    fn slope(self, mean: f64, y: f64) -> f64 {
        match self {
            Self::Binomial => y - mean,
            Self::Gamma => mean - y,
        }
    }

    fn curvature(self, mean: f64) -> f64 {
        match self {
            Self::Binomial => (mean * (1.0 - mean)).max(1e-12),
            Self::Gamma => mean * mean,
        }
    }
}

/// A model that is refitted to a slowly changing response, starting each time from its last fit.
pub struct Glm<'a> {
    design: &'a SplineDesign,
    family: Family,
    coefficients: Vec<f64>,
    /// Forming this dominates a step, so it is kept for as long as steps converge quickly.
    curvature: Option<Cholesky>,
}

impl<'a> Glm<'a> {
    /// `start` is the constant linear predictor of the first step.
    pub fn new(design: &'a SplineDesign, family: Family, start: f64) -> Self {
        Self { design, family, coefficients: design.constant(start), curvature: None }
    }

    /// The fitted means, and whether the fit converged: the gain left is below `tolerance` per row.
    pub fn fit(&mut self, y: &[f64], tolerance: f64) -> (Vec<f64>, bool) {
        let (family, rows) = (self.family, y.len());
        let likelihood = |linear: &[f64]| {
            ordered_sums(rows, 1, |part, sum| sum[0] = part.map(|i| family.likelihood(linear[i], y[i])).sum())[0]
        };
        let mut linear = self.design.predict(&self.coefficients);
        let (mut current, mut last_gain) = (None, f64::INFINITY);
        for _ in 0..60 {
            let means = tabulate(rows, |i| family.mean(linear[i]));
            let gradient = self.design.project(&tabulate(rows, |i| family.slope(means[i], y[i])));
            let kept = self.curvature.as_ref().map(|curvature| curvature.solve(gradient.clone()));
            let step = kept.filter(|step| dot(step, &gradient) < 0.05 * last_gain).unwrap_or_else(|| {
                let gram = self.design.gram(&tabulate(rows, |i| family.curvature(means[i])));
                self.curvature.insert(Cholesky::new(gram, self.design.width())).solve(gradient.clone())
            });
            last_gain = dot(&step, &gradient);
            if last_gain < tolerance * rows as f64 {
                return (means, true);
            }
            let before = current.unwrap_or_else(|| likelihood(&linear));
            let direction = self.design.predict(&step);
            let ascent = (0..40).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
                let trial = tabulate(rows, |i| linear[i] + length * direction[i]);
                let value = likelihood(&trial);
                (value >= before - 1e-13 * before.abs()).then_some((length, trial, value))
            });
            let Some((length, trial, value)) = ascent else { return (means, false) };
            add_scaled(&mut self.coefficients, length, &step);
            (linear, current) = (trial, Some(value));
        }
        (tabulate(rows, |i| family.mean(linear[i])), false)
    }
}

/// The least-squares fitted values of `y`.
pub fn least_squares(design: &SplineDesign, y: &[f64]) -> Vec<f64> {
    design.predict(&Cholesky::new(design.gram(&vec![1.0; y.len()]), design.width()).solve(design.project(y)))
}
