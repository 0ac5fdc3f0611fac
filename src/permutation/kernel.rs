//! What every kernel provides, and the choice of one for a test.

use super::collector::{Collector, Findings, Interest};
use super::{dense, lesion_kernels, rank_kernel, walk};
use crate::numeric::lanes::{Floats, LANES, VECTORS, each, floats};
use crate::numeric::random::Shuffle;
use crate::study::Lesions;
use crate::voxelwise::{Conversion, Recipe, Rows};
use wide::f32x4;

pub type Block = [Shuffle; LANES];
type Scan<'a> = dyn Fn(&Block, &mut Collector) + Send + Sync + 'a;

type Screened<'a> = dyn Fn(&[Shuffle], &Interest) -> Option<Vec<Findings<'static>>> + Send + Sync + 'a;

pub struct Kernel<'a> {
    pub keys: Keys,
    /// Gives the collector every unit's keys for a block of shuffles.
    scan: Box<Scan<'a>>,
    /// A faster way to the same findings for up to [`super::screen::WIDTH`] shuffles, which may give up.
    pub screen: Option<Box<Screened<'a>>>,
}

impl<'a> Kernel<'a> {
    pub fn new(keys: Keys, scan: impl Fn(&Block, &mut Collector) + Send + Sync + 'a) -> Self {
        Self { keys, scan: Box::new(scan), screen: None }
    }

    /// Runs up to [`LANES`] shuffles through the collector.
    pub fn collect(&self, shuffles: &[Shuffle], collector: &mut Collector) {
        collector.reset(shuffles.len());
        (self.scan)(&std::array::from_fn(|lane| shuffles[lane.min(shuffles.len() - 1)].clone()), collector);
    }

    pub fn with_screen(
        self,
        screen: impl Fn(&[Shuffle], &Interest) -> Option<Vec<Findings<'static>>> + Send + Sync + 'a,
    ) -> Self {
        Self { screen: Some(Box::new(screen)), ..self }
    }
}

/// How a kernel's keys relate to the test's statistic, and how far rounding can move them.
///
/// A permuted value within rounding of the observed one may be a true tie, and must count as one. So permuted values
/// are raised by that margin, and then compared with the observed statistic at its full precision.
#[derive(Clone, Copy)]
pub struct Keys {
    pub conversion: Conversion,
    /// The margin is `margin[0] + margin[1]·|key| + margin[2]·|key|³`.
    pub margin: [f64; 3],
}

impl Keys {
    /// Keys that are the statistic, rounded once.
    pub const ROUNDED: Self = Self { conversion: Conversion::Scaled(1.0), margin: [1e-12, 2e-7, 0.0] };

    /// Keys that are a Welch t of `n` subjects from single-precision moments, which cancel more as it grows.
    pub fn welch(n: usize) -> Self {
        let rounding = 1e-6 * (n as f64 / 30.0).sqrt().max(1.0);
        Self { margin: [rounding, rounding, 4.0 * rounding / n as f64], ..Self::ROUNDED }
    }

    fn margin(self, key: f64) -> f64 {
        self.margin[0] + key.abs() * (self.margin[1] + self.margin[2] * key * key)
    }

    /// The largest statistic that could have given this key.
    pub fn highest_stat(self, key: f32) -> f64 {
        let key = f64::from(key);
        let unresolved = self.margin[2] * key * key > 0.1 && key > 0.0;
        if unresolved { 1e30 } else { self.conversion.stat(key + self.margin(key)) }
    }

    /// The smallest key that this statistic could give.
    pub fn lowest_key(self, stat: f64) -> f32 {
        let resolved = (0.1 / self.margin[2]).sqrt();
        let key = self.conversion.correlation(stat).min(resolved);
        ((key - self.margin(key)) as f32).next_down()
    }
}

/// Row `i` of each shuffle's column, side by side.
pub fn side_by_side(columns: &[Vec<f64>; LANES]) -> Vec<Floats> {
    (0..columns[0].len()).map(|row| floats(|lane| columns[lane][row] as f32)).collect()
}

/// `sign` is −1 to turn the statistic over.
pub fn build<'a>(recipe: Recipe<'a>, lesions: Option<&Lesions>, sites_per_unit: &[u32], sign: f64) -> Kernel<'a> {
    let legs = || lesions.map(walk::plan).unwrap_or_default();
    match recipe {
        Recipe::ShuffledScore { rows, inverse_norms, basis, score, conversion } => {
            let shuffled = move |shuffle: &Shuffle| {
                let mut values = shuffle.apply(score);
                basis.unit_residual(&mut values);
                rows.weighted(&values.into_iter().map(|value| sign * value).collect::<Vec<_>>())
            };
            match rows {
                Rows::Lesions { patterns, weights } => lesion_kernels::correlation(
                    legs(),
                    patterns,
                    sites_per_unit,
                    weights,
                    inverse_norms,
                    conversion,
                    shuffled,
                ),
                Rows::Graded { matrix, .. } => dense::shuffled_score(matrix, inverse_norms, conversion, shuffled),
            }
        }
        Recipe::ShuffledDesign { matrix, basis, regressor, conversion } => {
            dense::shuffled_design(matrix, basis, regressor, conversion, sign)
        }
        Recipe::GroupWelch { matrix, later, large_sample } => dense::welch(matrix, later, large_sample, sign),
        Recipe::LesionWelch { patterns, score } => lesion_kernels::welch(legs(), patterns, score, sign),
        Recipe::Counts { patterns, impaired, stats } => {
            lesion_kernels::counts(legs(), patterns, impaired, &stats, sign)
        }
        Recipe::Ranks { patterns, ranks } => rank_kernel::brunner_munzel(legs(), patterns, ranks, sign),
    }
}

/// Welch's t and degrees of freedom in every lane, from one group's sum and sum of squares of values that have mean 0
/// and length 1 over both groups. `sizes` are of that group and the other; `lost` is 1, or 0 for the divisor n.
#[inline(always)]
pub fn visit_welch(collector: &mut Collector, unit: u32, [k, m]: [f32; 2], lost: f32, sums: Floats, squares: Floats) {
    let variance = |sum: f32x4, squares: f32x4, size: f32| {
        ((squares - sum * sum * size.recip()) * (size * (size - lost)).recip()).fast_max(f32x4::splat(1e-16))
    };
    let (a, b) = (each(|v| variance(sums[v], squares[v], k)), each(|v| variance(sums[v], 1.0 - squares[v], m)));
    let keys = each(|v| sums[v] * (1.0 / k + 1.0 / m) / (a[v] + b[v]).sqrt());
    collector.visit(unit, keys, || {
        each(|v| (a[v] + b[v]) * (a[v] + b[v]) / (a[v] * a[v] / (k - 1.0) + b[v] * b[v] / (m - 1.0)))
    });
}

/// The degrees of freedom of a kernel whose test has the same everywhere; they are never read.
#[inline(always)]
pub fn no_df() -> Floats {
    [f32x4::ZERO; VECTORS]
}
