//! Welch's t-test of continuous data, the later group against the earlier, with NAPA's auxiliary statistic.

use crate::error::Result;
use crate::numeric::linear::normalise;
use crate::numeric::{mean, random::Shuffle};
use crate::progress::Progress;
use crate::study::Matrix;
use crate::voxelwise::lesion_tests::welch::{Group, welch};
use crate::voxelwise::test::{Df, Exchange, Fit, KernelInputs, Test};
use std::sync::Arc;

/// The later and the earlier group.
pub fn groups(row: &[f64], later: &[f64]) -> [Group; 2] {
    [1.0, 0.0].map(|label| {
        let members = || row.iter().zip(later).map(|(&value, &later)| (value, f64::from(later == label)));
        let (size, sum) =
            members().fold((0.0, 0.0), |(size, sum), (value, weight)| (size + weight, sum + weight * value));
        let mean = sum / size;
        Group { size, mean, squares: members().map(|(value, weight)| weight * (value - mean).powi(2)).sum() }
    })
}

/// The variance of a group's mean, with the divisor n of Ma, Xia and Li.
fn large_sample_variance(group: Group) -> f64 {
    (group.squares / (group.size * group.size)).max(1e-24 * group.mean * group.mean + 1e-150)
}

/// U: the precision-weighted sum of the two means, which is uncorrelated with their difference.
pub fn auxiliary([a, b]: [Group; 2]) -> f64 {
    let (va, vb) = (large_sample_variance(a), large_sample_variance(b));
    if a.squares == 0.0 || b.squares == 0.0 { 0.0 } else { (a.mean / va + b.mean / vb) / (1.0 / va + 1.0 / vb).sqrt() }
}

pub struct ImageWelch {
    pub matrix: Arc<Matrix>,
    pub later: Vec<f64>,
    /// Variances with divisor n, and p from the normal distribution.
    pub large_sample: bool,
}

impl Test for ImageWelch {
    fn fit(&self, shuffle: &Shuffle, _: bool, _: &dyn Progress) -> Result<Fit> {
        let later = shuffle.apply(&self.later);
        let [stat, df, effect, standard_error, auxiliary] = self.matrix.map_rows(|row| {
            let [a, b] = groups(row, &later);
            let (difference, pairs) = (a.mean - b.mean, a.size * b.size / (a.size + b.size));
            let (stat, df) = match self.large_sample {
                true => (difference / (large_sample_variance(a) + large_sample_variance(b)).sqrt(), f64::INFINITY),
                false => welch(a, b),
            };
            let total_variance = (a.squares + b.squares + pairs * difference * difference) / (a.size + b.size - 1.0);
            [stat, df, difference, (total_variance / pairs).sqrt(), auxiliary([a, b])]
        });
        let df = if self.large_sample { Df::default() } else { Df::Each(df) };
        Ok(Fit { stat, df, effect, standard_error, auxiliary, ..Fit::default() })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.later])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        KernelInputs::GroupWelch { matrix: &self.matrix, later: &self.later, large_sample: self.large_sample }
    }

    fn residual(&self, unit: usize, less_effect: bool, out: &mut [f64]) {
        self.matrix.row(unit, out);
        let [later, earlier] =
            if less_effect { groups(out, &self.later).map(|group| group.mean) } else { [mean(out); 2] };
        out.iter_mut()
            .zip(&self.later)
            .for_each(|(value, &label)| *value -= if label == 1.0 { later } else { earlier });
        normalise(out, 0.0);
    }
}
