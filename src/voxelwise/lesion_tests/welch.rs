//! Welch's (1947) t-test of the score, lesioned against spared.

use crate::error::Result;
use crate::numeric::linear::Basis;
use crate::numeric::{random::Shuffle, tabulate};
use crate::progress::Progress;
use crate::study::Patterns;
use crate::voxelwise::test::{Df, Exchange, Fit, KernelInputs, Test, centred_pattern, null_standard_errors};
use std::sync::Arc;

/// A group's size, mean and sum of squared deviations.
#[derive(Clone, Copy)]
pub struct Group {
    pub size: f64,
    pub mean: f64,
    pub squares: f64,
}

/// Welch's t of `a` minus `b` and Satterthwaite's degrees of freedom. Groups without any spread give a finite t.
pub fn welch(a: Group, b: Group) -> (f64, f64) {
    let difference = a.mean - b.mean;
    let floor = 1e-24 * difference * difference + 1e-150;
    let [va, vb] = [a, b].map(|group| (group.squares / (group.size * (group.size - 1.0))).max(floor));
    let share = va / (va + vb);
    (difference / (va + vb).sqrt(), (share * share / (a.size - 1.0) + (1.0 - share).powi(2) / (b.size - 1.0)).recip())
}

pub struct LesionWelch {
    patterns: Arc<Patterns>,
    /// Centred, with length 1, and the length that it had.
    score: Vec<f64>,
    length: f64,
}

impl LesionWelch {
    pub fn new(patterns: Arc<Patterns>, mut score: Vec<f64>) -> Self {
        let length = Basis::intercept(score.len()).unit_residual(&mut score);
        Self { patterns, score, length }
    }

    fn groups(&self, pattern: usize, sum: f64, squares: f64) -> [Group; 2] {
        let lesioned = f64::from(self.patterns.counts[pattern]);
        let group = |size: f64, sum: f64, squares: f64| {
            // What is left of equal scores is rounding error.
            Group {
                size,
                mean: sum / size,
                squares: Some(squares - sum * sum / size).filter(|&left| left > 1e-14).unwrap_or(0.0),
            }
        };
        [group(lesioned, sum, squares), group(self.score.len() as f64 - lesioned, -sum, 1.0 - squares)]
    }
}

impl Test for LesionWelch {
    fn fit(&self, shuffle: &Shuffle, _: bool, _: &dyn Progress) -> Result<Fit> {
        let score = shuffle.apply(&self.score);
        let sums = self.patterns.sums(&score);
        let squares = self.patterns.sums(&score.iter().map(|value| value * value).collect::<Vec<_>>());
        let groups = |pattern: usize| self.groups(pattern, sums[pattern], squares[pattern]);
        let (stat, df) =
            tabulate(sums.len(), |pattern| welch(groups(pattern)[0], groups(pattern)[1])).into_iter().unzip();
        Ok(Fit {
            stat,
            df: Df::Each(df),
            effect: tabulate(sums.len(), |pattern| self.length * (groups(pattern)[0].mean - groups(pattern)[1].mean)),
            standard_error: null_standard_errors(&self.patterns, &score)
                .into_iter()
                .map(|error| error * self.length)
                .collect(),
            ..Fit::default()
        })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.score])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        KernelInputs::LesionWelch { patterns: &self.patterns, score: &self.score }
    }

    fn residual(&self, unit: usize, _: bool, out: &mut [f64]) {
        centred_pattern(&self.patterns, unit, out);
    }
}
