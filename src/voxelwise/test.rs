//! What every test provides. A test works on units: lesion patterns, or sites where there are no patterns.

use super::{Joint, Rows};
use crate::error::Result;
use crate::numeric::{linear::Basis, random::Shuffle};
use crate::progress::Progress;
use crate::study::{Matrix, Patterns};
use wide::f64x2;

#[derive(Clone, Debug)]
pub enum Df {
    /// Infinite for a z.
    Same(f64),
    Each(Vec<f64>),
    /// The statistic is an F, with these for its numerator and denominator.
    F([f64; 2]),
}

impl Df {
    pub fn at(&self, unit: usize) -> f64 {
        match self {
            Self::Same(df) | Self::F([_, df]) => *df,
            Self::Each(each) => each[unit],
        }
    }
}

impl Default for Df {
    fn default() -> Self {
        Self::Same(f64::INFINITY)
    }
}

#[derive(Default)]
pub struct Fit {
    pub stat: Vec<f64>,
    pub df: Df,
    /// Units whose p does not come from the t distribution: unit, p and z.
    pub exact: Vec<(usize, f64, f64)>,
    /// A brief fit may leave this and the rest empty.
    pub effect: Vec<f64>,
    /// The standard error of the effect, predicted without looking at the association under test.
    pub standard_error: Vec<f64>,
    /// Where given, `standard_error` is rescaled to have the same median over sites as this.
    pub fitted_error: Vec<f64>,
    pub auxiliary: Vec<f64>,
    pub separated: Vec<bool>,
}

/// What may be rearranged when there is no effect.
pub enum Exchange {
    /// Each row's class; rows of one class are indistinguishable.
    Rows(Vec<u32>),
    Signs,
}

impl Exchange {
    pub fn of_columns<'a>(columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let columns: Vec<_> = columns.into_iter().collect();
        let mut classes = std::collections::HashMap::new();
        let class = |row: usize| {
            let next = classes.len() as u32;
            *classes
                .entry(columns.iter().map(|column| (column[row] + 0.0).to_bits()).collect::<Vec<_>>())
                .or_insert(next)
        };
        Self::Rows((0..columns[0].len()).map(class).collect())
    }
}

/// A perfect fit must still give a finite statistic.
const LARGEST_R: f64 = 1.0 - 1e-15;

/// From a correlation to a test's statistic.
#[derive(Clone, Copy, Debug)]
pub enum Conversion {
    T {
        df: f64,
    },
    FisherZ {
        scale: f64,
    },
    Scaled(f64),
    /// From the multiple correlation R.
    F {
        df: [f64; 2],
    },
}

impl Conversion {
    #[inline]
    pub fn stat(self, r: f64) -> f64 {
        let bounded = r.clamp(-LARGEST_R, LARGEST_R);
        match self {
            Self::T { df } => bounded * (df / ((1.0 - bounded) * (1.0 + bounded))).sqrt(),
            Self::FisherZ { scale } => scale * libm::atanh(bounded),
            Self::Scaled(scale) => scale * r,
            Self::F { df: [s, df] } => bounded.max(0.0).powi(2) / ((1.0 - bounded) * (1.0 + bounded)) * df / s,
        }
    }

    /// As [`Self::stat`], in place.
    pub fn stats(self, values: &mut [f64]) {
        let Self::T { df } = self else { return values.iter_mut().for_each(|r| *r = self.stat(*r)) };
        let (pairs, rest) = values.as_chunks_mut();
        for pair in pairs {
            let bounded = f64x2::new(*pair).fast_max(f64x2::splat(-LARGEST_R)).fast_min(f64x2::splat(LARGEST_R));
            *pair = (bounded * (df / ((1.0 - bounded) * (1.0 + bounded))).sqrt()).to_array();
        }
        rest.iter_mut().for_each(|r| *r = self.stat(*r));
    }

    pub fn correlation(self, stat: f64) -> f64 {
        match self {
            Self::T { df } => stat / (stat * stat + df).sqrt(),
            Self::FisherZ { scale } => libm::tanh(stat / scale),
            Self::Scaled(scale) => stat / scale,
            Self::F { df: [s, df] } => (s * stat / (s * stat + df)).sqrt(),
        }
    }

    pub fn df(self) -> Df {
        match self {
            Self::T { df } => Df::Same(df),
            Self::F { df } => Df::F(df),
            Self::FisherZ { .. } | Self::Scaled(_) => Df::default(),
        }
    }
}

/// The ingredients from which a permutation kernel recomputes a test's statistic.
pub enum KernelInputs<'a> {
    /// The correlation of each row with the shuffled `score`, both less their projection on `basis`.
    ShuffledScore {
        rows: &'a Rows,
        inverse_norms: &'a [f64],
        basis: &'a Basis,
        score: &'a [f64],
        conversion: Conversion,
    },
    /// The partial correlation of each row's residual with the shuffled `regressor`, given the shuffled `basis`.
    ShuffledDesign {
        matrix: &'a Matrix,
        basis: &'a Basis,
        regressor: &'a [f64],
        conversion: Conversion,
    },
    Joint(&'a Joint),
    /// `score` has mean 0 and length 1.
    LesionWelch {
        patterns: &'a Patterns,
        score: &'a [f64],
    },
    /// `later` is 1 in the later group and 0 in the earlier.
    GroupWelch {
        matrix: &'a Matrix,
        later: &'a [f64],
        large_sample: bool,
    },
    Ranks {
        patterns: &'a Patterns,
        ranks: &'a [f64],
    },
    /// `stats[k][a]` is the statistic with `a` impaired among `k` lesioned.
    Counts {
        patterns: &'a Patterns,
        impaired: &'a [f64],
        stats: Vec<Vec<f64>>,
    },
}

pub trait Test: Send + Sync {
    /// `brief` asks only for what p needs.
    fn fit(&self, shuffle: &Shuffle, brief: bool, progress: &dyn Progress) -> Result<Fit>;

    fn exchange(&self) -> Exchange;

    fn recipe(&self) -> KernelInputs<'_>;

    /// A unit's data less the nuisance effects, scaled to length 1. With `less_effect`, continuous data also lose the
    /// effect under test.
    fn residual(&self, unit: usize, less_effect: bool, out: &mut [f64]);

    /// The test whose statistic permutations use, if it is not this one.
    fn stand_in(&self, _progress: &dyn Progress) -> Result<Option<&dyn Test>> {
        Ok(None)
    }

    /// For units with an exact p, the statistic beyond which that p is below `p`.
    fn exact_limits(&self, _p: f64) -> Vec<(usize, f64)> {
        Vec::new()
    }
}

/// A pattern less its mean, with length 1.
pub fn centred_pattern(patterns: &Patterns, pattern: usize, out: &mut [f64]) {
    patterns.row(pattern, out);
    let share = f64::from(patterns.counts[pattern]) / patterns.subjects as f64;
    let scale = (patterns.subjects as f64 * share * (1.0 - share)).sqrt().recip();
    out.iter_mut().for_each(|value| *value = (*value - share) * scale);
}

/// The standard error of a difference in mean `score` between lesioned and spared, if there is no effect.
pub fn null_standard_errors(patterns: &Patterns, score: &[f64]) -> Vec<f64> {
    let (spread, n) = (crate::numeric::deviation(score), patterns.subjects as f64);
    patterns.counts.iter().map(|&k| spread * (n / (f64::from(k) * (n - f64::from(k)))).sqrt()).collect()
}
