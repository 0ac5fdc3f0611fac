//! Linear dependence among columns that were written with a limited number of digits.
//!
//! Demeaned group indicators sum to 0, but as written they sum to 1e-8 or 0.01. That remainder must not count as a
//! further direction. So each column carries a bound on its rounding error, and a column depends on others when what
//! they leave of it is within the errors of all that took part.

use super::linear::{Basis, dot, norm};
use super::mean;

/// The rounding error of double precision, with room for its growth.
const ARITHMETIC: f64 = 1e-12;
/// Programs often compute a design in single precision, and then print more digits than that has.
const SINGLE_PRECISION: f64 = 2e-7;
/// Rounding is blamed for at most this share of a column's spread. A column of 1.4 and 1.5 has few digits, but is real.
const LARGEST_SHARE: f64 = 0.05;

/// The place of a number's first digit and of its last that is not 0, as powers of ten.
fn digit_places(value: f64) -> (i32, i32) {
    let text = format!("{:e}", value.abs());
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let first: i32 = exponent.parse().unwrap_or(0);
    (first, first - digits.len().saturating_sub(2) as i32)
}

/// Half a unit in the last place of each value, whether they were written to so many decimals or to so many significant
/// digits. Whole numbers are taken to be exact.
pub fn rounding_errors(values: &[f64]) -> Vec<f64> {
    if values.iter().all(|value| value.fract() == 0.0) {
        return vec![0.0; values.len()];
    }
    let places = || values.iter().filter(|&&value| value != 0.0).map(|&value| digit_places(value));
    let finest_place = places().map(|(_, last)| last).min().unwrap_or(0);
    let most_digits = places().map(|(first, last)| first - last).max().unwrap_or(0);
    let error = |&value: &f64| {
        let last_place = finest_place.max(digit_places(value).0 - most_digits);
        if value == 0.0 { 0.0 } else { 0.5 * libm::exp10(last_place.into()) + SINGLE_PRECISION * value.abs() }
    };
    values.iter().map(error).collect()
}

/// A bound on the length of a column's rounding error.
fn error_bound(column: &[f64]) -> f64 {
    let centre = mean(column);
    let spread = norm(&column.iter().map(|value| value - centre).collect::<Vec<_>>());
    norm(&rounding_errors(column)).min(LARGEST_SHARE * spread) + ARITHMETIC * norm(column)
}

/// A column as a combination of a span's members.
pub struct Combination {
    pub coefficients: Vec<f64>,
    /// The length of the remainder that rounding could explain.
    pub tolerance: f64,
}

/// Independent columns X, as X = QR.
#[derive(Default)]
pub struct RoundedSpan {
    q: Basis,
    /// The triangular factor, by columns, each down to the diagonal.
    r: Vec<Vec<f64>>,
    errors: Vec<f64>,
}

impl RoundedSpan {
    /// Takes `column` in as a member, unless the members explain it; then it says how.
    pub fn add(&mut self, column: &[f64]) -> Option<Combination> {
        let mut projections: Vec<f64> = self.q.columns.iter().map(|direction| dot(direction, column)).collect();
        let coefficients = self.solve_r(projections.clone());
        let inherited: f64 = coefficients.iter().zip(&self.errors).map(|(weight, error)| weight.abs() * error).sum();
        let rounding = error_bound(column);
        let remainder = norm(&self.q.residual(column));
        if remainder <= rounding + inherited || !self.q.extend(column) {
            return Some(Combination { coefficients, tolerance: remainder.max(rounding + inherited) });
        }
        projections.push(remainder);
        self.r.push(projections);
        self.errors.push(rounding);
        None
    }

    fn solve_r(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (j, column) in self.r.iter().enumerate().rev() {
            x[j] /= column[j];
            (0..j).for_each(|i| x[i] -= column[i] * x[j]);
        }
        x
    }

    /// √(cᵀ(XᵀX)⁻¹c): the most that the contrast c of the coefficients moves when the fitted column moves by length 1.
    pub fn sensitivity(&self, contrast: &[f64]) -> f64 {
        let mut solved = Vec::new();
        for (j, column) in self.r.iter().enumerate() {
            solved.push((contrast[j] - dot(&column[..j], &solved)) / column[j]);
        }
        norm(&solved)
    }
}
