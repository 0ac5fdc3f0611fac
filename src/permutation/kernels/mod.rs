//! The kernels, and the choice of one for a test.

mod dense;
mod joint;
mod lesion;
mod ranks;

use crate::numeric::random::Shuffle;
use crate::permutation::computing::kernel::Kernel;
use crate::permutation::computing::walk::{self, Leg};
use crate::study::{Lesions, Matrix};
use crate::voxelwise::{KernelInputs, Rows};

/// The units that a kernel visits.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub lesions: Option<&'a Lesions>,
    pub sites_per_unit: &'a [u32],
    /// Only these, in this order. Such a kernel has no screen.
    pub sample: Option<&'a [u32]>,
    /// Whether nothing will be asked of a shuffle but its largest statistic.
    pub largest_only: bool,
}

impl Scope<'_> {
    fn is_whole(self) -> bool {
        self.sample.is_none()
    }

    fn legs(self) -> Vec<Leg> {
        match (self.lesions, self.sample) {
            (Some(lesions), Some(sample)) => vec![walk::through(&lesions.patterns, sample)],
            (Some(lesions), None) => walk::plan(lesions),
            (None, _) => Vec::new(),
        }
    }

    fn rows(self, matrix: &Matrix) -> Vec<u32> {
        self.sample.map_or_else(|| (0..matrix.rows as u32).collect(), <[u32]>::to_vec)
    }
}

/// `sign` is −1 to turn the statistic over.
pub fn build<'a>(recipe: KernelInputs<'a>, scope: Scope, sign: f64) -> Kernel<'a> {
    let mut kernel = match recipe {
        KernelInputs::ShuffledScore { rows, inverse_norms, basis, score, conversion } => {
            let shuffled = move |shuffle: &Shuffle| {
                let mut values = shuffle.apply(score);
                basis.unit_residual(&mut values);
                values.iter_mut().for_each(|value| *value *= sign);
                rows.weighted(&values)
            };
            match rows {
                Rows::Lesions { patterns, weights } => {
                    let (legs, sites) = (scope.legs(), scope.sites_per_unit);
                    lesion::correlation(legs, patterns, sites, weights, inverse_norms, conversion, shuffled)
                }
                Rows::Graded { matrix, .. } => {
                    dense::shuffled_score(matrix, scope.rows(matrix), inverse_norms, conversion, shuffled)
                }
            }
        }
        KernelInputs::ShuffledDesign { matrix, basis, regressor, conversion } => {
            dense::shuffled_design(matrix, scope, basis, regressor, conversion, sign)
        }
        KernelInputs::Joint(test) => joint::build(test, scope, sign),
        KernelInputs::GroupWelch { matrix, later, large_sample } => {
            dense::welch(matrix, scope.rows(matrix), later, large_sample, sign)
        }
        KernelInputs::LesionWelch { patterns, score } => lesion::welch(scope, patterns, score, sign),
        KernelInputs::Counts { patterns, impaired, stats } => {
            lesion::counts(scope.legs(), patterns, impaired, &stats, sign)
        }
        KernelInputs::Ranks { patterns, ranks } => ranks::brunner_munzel(scope, patterns, ranks, sign),
    };
    kernel.screen.take_if(|_| !scope.is_whole());
    kernel
}
