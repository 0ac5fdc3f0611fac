//! One logistic regression, by iteratively reweighted least squares with the start and stopping rule of R's `glm`.

use crate::numeric::exponential::exp_of_minus_size;
use crate::numeric::linear::{Cholesky, add_scaled, dot, product};

const MOST_SOLVES: usize = 25;

/// The last column's coefficient.
#[derive(Clone, Copy, Debug)]
pub struct LogisticEstimate {
    pub coefficient: f64,
    pub standard_error: f64,
    /// The likelihood has no maximum: the fit was still running away when it stopped.
    pub separated: bool,
}

/// Buffers that one thread reuses from fit to fit.
pub struct LogisticFitter {
    /// The fitted probabilities of the last fit.
    pub fitted: Vec<f64>,
    linear: Vec<f64>,
    weights: Vec<f64>,
    work: Vec<f64>,
    information: Cholesky,
}

impl LogisticFitter {
    pub fn new(n: usize) -> Self {
        let [fitted, linear, weights, work] = [(); 4].map(|()| vec![0.0; n]);
        Self { fitted, linear, weights, work, information: Cholesky::default() }
    }

    /// Updates the fitted values and the weights from the linear predictor, and returns the deviance.
    fn refresh(&mut self, y: &[f64]) -> f64 {
        let n = y.len();
        let (linear, fitted, weights, chances) =
            (&self.linear[..n], &mut self.fitted[..n], &mut self.weights[..n], &mut self.work[..n]);
        exp_of_minus_size(linear, chances);
        for i in 0..n {
            let small = chances[i];
            let odds = if linear[i].abs() > 30.0 { f64::EPSILON } else { small };
            let likelier = 1.0 / (1.0 + odds);
            let (one, zero) = if linear[i] >= 0.0 { (likelier, odds * likelier) } else { (odds * likelier, likelier) };
            (fitted[i], weights[i]) = (one, one * zero);
            chances[i] = if y[i] > 0.5 { one } else { zero };
        }
        // The chances share one logarithm if they can. Sixteen of at least 2⁻⁵² never underflow.
        let likelihood = product(chances);
        let in_parts = || chances.chunks(16).map(|sixteen| libm::log(product(sixteen))).sum();
        -2.0 * if likelihood > 1e-300 { libm::log(likelihood) } else { in_parts() }
    }

    /// Factorises the information matrix at the current weights.
    fn inform(&mut self, columns: &[&[f64]]) {
        let mut matrix = std::mem::take(&mut self.information).into_buffer();
        matrix.resize(columns.len() * columns.len(), 0.0);
        for (i, column) in columns.iter().enumerate() {
            self.work
                .iter_mut()
                .zip(column.iter().zip(&self.weights))
                .for_each(|(work, (x, weight))| *work = x * weight);
            (0..=i).for_each(|j| matrix[i * columns.len() + j] = dot(&self.work, columns[j]));
        }
        self.information = Cholesky::new(matrix, columns.len());
    }

    fn predict(&mut self, columns: &[&[f64]], coefficients: &[f64]) {
        self.linear.fill(0.0);
        columns
            .iter()
            .zip(coefficients)
            .for_each(|(column, &coefficient)| add_scaled(&mut self.linear, coefficient, column));
    }

    /// `columns` should have length 1. `None` if the fit fails outright.
    pub fn maximum_likelihood(&mut self, columns: &[&[f64]], y: &[f64]) -> Option<LogisticEstimate> {
        let start = libm::log(3.0);
        self.linear.iter_mut().zip(y).for_each(|(linear, y)| *linear = (2.0 * y - 1.0) * start);
        let (mut deviance, mut coefficients, last) = (self.refresh(y), vec![0.0; columns.len()], columns.len() - 1);
        let mut next = Vec::new();
        for solves in 1.. {
            self.inform(columns);
            let rows = self.weights.iter().zip(&self.linear).zip(y.iter().zip(&self.fitted));
            self.work
                .iter_mut()
                .zip(rows)
                .for_each(|(work, ((weight, linear), (y, fitted)))| *work = weight * linear + y - fitted);
            next.clear();
            next.extend(columns.iter().map(|column| dot(column, &self.work)));
            next = self.information.solve(next);
            let step = next.iter().zip(&coefficients).map(|(next, old)| (next - old).abs()).fold(0.0, f64::max);
            self.predict(columns, &next);
            std::mem::swap(&mut coefficients, &mut next);
            let previous = std::mem::replace(&mut deviance, self.refresh(y));
            let converged = (deviance - previous).abs() / (deviance.abs() + 0.1) < 1e-8;
            if converged || solves == MOST_SOLVES {
                let estimate = LogisticEstimate {
                    coefficient: coefficients[last],
                    standard_error: self.information.pivot(last).recip(),
                    separated: !converged || step > 0.5,
                };
                return (estimate.coefficient.is_finite() && estimate.standard_error.is_finite()).then_some(estimate);
            }
        }
        None
    }

    /// Firth's (1993) penalised likelihood, whose maximum is finite under separation.
    pub fn firth(&mut self, columns: &[&[f64]], y: &[f64]) -> Option<LogisticEstimate> {
        let size = columns.len();
        let mut evaluate = |coefficients: &[f64]| {
            self.predict(columns, coefficients);
            let deviance = self.refresh(y);
            self.inform(columns);
            let information = &self.information;
            let penalty: f64 = (0..size).map(|i| libm::log(information.pivot(i))).sum();
            let mut gradient = vec![0.0; size];
            for (i, y) in y.iter().enumerate() {
                let row: Vec<f64> = columns.iter().map(|column| column[i]).collect();
                let leverage = self.weights[i] * dot(&row, &information.solve(row.clone()));
                add_scaled(&mut gradient, y - self.fitted[i] + leverage * (0.5 - self.fitted[i]), &row);
            }
            let step = information.solve(gradient.clone());
            (penalty - deviance / 2.0, dot(&step, &gradient), step, information.pivot(size - 1))
        };
        let mut coefficients = vec![0.0; size];
        let mut current = evaluate(&coefficients);
        for _ in 0..500 {
            let (value, gain, step, pivot) = current;
            if gain < 1e-12 {
                return Some(LogisticEstimate {
                    coefficient: coefficients[size - 1],
                    standard_error: pivot.recip(),
                    separated: true,
                });
            }
            (coefficients, current) = (0..30).find_map(|halvings| {
                let (length, mut trial) = (0.5_f64.powi(halvings), coefficients.clone());
                add_scaled(&mut trial, length, &step);
                Some(evaluate(&trial))
                    .filter(|next| next.0 >= value + 0.1 * length * gain - 1e-13)
                    .map(|next| (trial, next))
            })?;
        }
        None
    }
}
