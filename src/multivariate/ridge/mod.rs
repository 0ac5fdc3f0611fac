//! Ridge regression on every analysed voxel, in its dual form: one weight a for each subject, and the map Xᵀa.

mod decomposition;
mod rough;
#[cfg(test)]
mod tests;

use super::cluster_test::{ClusterTest, check_shuffles};
use super::finding::{Finding, Particulars};
use super::learner::{Learner, ModelWeights};
use super::overlap::{overlaps, times};
use super::setup::Setup;
use super::training::Training;
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::numeric::linear::{add_scaled, norm};
use crate::numeric::random::Shuffle;
use crate::numeric::{gather, map_each, try_map_indices};
use crate::permutation::Shuffles;
use crate::progress::{Nested, Progress};
use crate::study::Mask;
use decomposition::{Decomposition, Smoother};
use ndarray::Array2;
use rough::{Penalties, RoughFold};
use std::sync::Arc;

/// Error ratios this close count as a tie.
const TIE: f64 = 1e-9;
/// The shuffles of one task. Those of them that stay in doubt are put side by side again.
const SHUFFLES_IN_A_TASK: usize = 8 * LANES;

pub struct Ridge {
    setup: Arc<Setup>,
    /// G.
    gram: Array2<f64>,
    everyone: Decomposition,
    for_the_map: Smoother,
    folds: Vec<Decomposition>,
    rough_folds: Vec<RoughFold>,
}

fn held_out_error(training: &Training, score: &[f64], predicted: &[f64]) -> f64 {
    training.held_out.iter().map(|&row| (score[row as usize] - predicted[row as usize]).powi(2)).sum()
}

impl Ridge {
    pub fn new(setup: Arc<Setup>, masks: &[Mask], progress: &dyn Progress) -> Result<Self> {
        if cfg!(target_arch = "wasm32") {
            decomposition::warm_up();
        }
        let analysed = Mask::of_voxels(setup.lesions.space.voxels.iter().copied());
        let gram = overlaps(masks, Some(&analysed), progress)?;
        let trainings: Vec<&Training> = [&setup.everyone].into_iter().chain(&setup.folds).collect();
        progress.begin("Preparing ridge regression", trainings.len());
        let mut folds = try_map_indices(trainings.len(), |index| {
            let decomposition = Decomposition::new(&gram, trainings[index])?;
            progress.step(1).map(|()| decomposition)
        })?;
        let everyone = folds.remove(0);
        let rough = |&(training, fold): &(&Training, &Decomposition)| RoughFold::new(&gram, training, fold);
        let rough_folds = map_each(&setup.folds.iter().zip(&folds).collect::<Vec<_>>(), rough);
        Ok(Self { for_the_map: everyone.for_the_map(), setup, gram, everyone, folds, rough_folds })
    }

    fn predict_fold(&self, fold: usize, training_score: &[f64]) -> Vec<f64> {
        let training = &self.setup.folds[fold];
        let dual = self.folds[fold].best_dual(training_score);
        training.predict_with(training_score, &times(&self.gram, &training.rows, &dual))
    }

    fn baseline_error(&self, score: &[f64]) -> f64 {
        let of_fold = |fold: &Training| held_out_error(fold, score, &fold.predict(&gather(score, &fold.rows)));
        self.setup.baselines.iter().map(of_fold).sum()
    }

    /// Ridge's held-out squared error over the baseline's, from the whole cross-validation.
    fn error_ratio(&self, score: &[f64]) -> f64 {
        let of_fold = |(fold, training): (usize, &Training)| {
            held_out_error(training, score, &self.predict_fold(fold, &gather(score, &training.rows)))
        };
        self.setup.folds.iter().enumerate().map(of_fold).sum::<f64>() / self.baseline_error(score)
    }

    /// For each of up to [`LANES`] scores, a range that holds its [`Self::error_ratio`].
    fn ratio_ranges(&self, scores: &[Vec<f64>], among: Penalties) -> Vec<(f64, f64)> {
        let mut totals = vec![(0.0, 0.0); scores.len()];
        for (rough, training) in self.rough_folds.iter().zip(&self.setup.folds) {
            for (total, (low, high)) in totals.iter_mut().zip(rough.error_ranges(training, scores, among)) {
                *total = (total.0 + low, total.1 + high);
            }
        }
        let baselines = scores.iter().map(|score| self.baseline_error(score));
        totals.into_iter().zip(baselines).map(|((low, high), baseline)| (low / baseline, high / baseline)).collect()
    }

    /// The number of `scores` whose error ratio is at most `limit`. Each score is a step of `progress`.
    fn count_within(&self, limit: f64, scores: Vec<Vec<f64>>, progress: &dyn Progress) -> Result<usize> {
        let mut within = 0;
        let mut in_doubt = scores;
        for among in [Penalties::All, Penalties::NearlyBest] {
            for block in std::mem::take(&mut in_doubt).chunks(LANES) {
                let earlier = in_doubt.len();
                for (score, (low, high)) in block.iter().zip(self.ratio_ranges(block, among)) {
                    let is_decided = low <= high && (high <= limit || low > limit);
                    within += usize::from(is_decided && high <= limit);
                    in_doubt.extend((!is_decided).then(|| score.clone()));
                }
                progress.step(block.len() - (in_doubt.len() - earlier))?;
            }
        }
        for score in in_doubt {
            within += usize::from(self.error_ratio(&score) <= limit);
            progress.step(1)?;
        }
        Ok(within)
    }

    /// The p of "place adds nothing to volume". What the baseline explains stays put, and the rest is shuffled.
    fn test_against_volume(&self, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<f64> {
        let residual = self.setup.baseline.basis.residual(score);
        let explained = self.setup.baseline.predict(score);
        // The ratio does not depend on the score's unit. A power of 2 brings it near 1 without rounding it.
        let unit = libm::exp2(libm::log2(norm(&residual)).round());
        let shuffled = |shuffle: Shuffle| {
            let mut shuffled = shuffle.apply(&residual);
            add_scaled(&mut shuffled, 1.0, &explained);
            shuffled.into_iter().map(|value| value / unit).collect::<Vec<_>>()
        };
        let limit = self.error_ratio(&shuffled(Shuffle::identity(score.len()))) + TIE;
        progress.begin("Testing ridge against volume", shuffles.len);
        let counts = try_map_indices(shuffles.len.div_ceil(SHUFFLES_IN_A_TASK), |task| {
            let indices = task * SHUFFLES_IN_A_TASK..shuffles.len.min((task + 1) * SHUFFLES_IN_A_TASK);
            self.count_within(limit, indices.map(|index| shuffled(shuffles.get(index))).collect(), progress)
        })?;
        Ok((1 + counts.iter().sum::<usize>()) as f64 / (1 + shuffles.len) as f64)
    }

    /// The map's dual weights in each of so many runs. Each run is a step of `progress`.
    fn duals(
        &self,
        runs: usize,
        score_of: &(dyn Fn(usize) -> Vec<f64> + Sync),
        progress: &dyn Progress,
    ) -> Result<Vec<Vec<f64>>> {
        let parts = try_map_indices(runs.div_ceil(Smoother::AT_ONCE), |task| {
            let scores: Vec<_> = (task * Smoother::AT_ONCE..runs).take(Smoother::AT_ONCE).map(score_of).collect();
            progress.step(scores.len()).map(|()| self.for_the_map.duals(&scores))
        })?;
        Ok(parts.into_iter().flatten().collect())
    }
}

impl Learner for Ridge {
    fn locate(self: Arc<Self>, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<Finding> {
        check_shuffles(&self.setup, shuffles.len)?;
        let p = self.test_against_volume(score, shuffles, progress)?;
        let residual = self.setup.everyone.basis.residual(score);
        let of_run = |run: usize| if run == 0 { residual.clone() } else { shuffles.get(run - 1).apply(&residual) };
        progress.begin("Refitting ridge regression", shuffles.len + 1);
        let duals = self.duals(shuffles.len + 1, &of_run, progress)?;
        let (test, map) = ClusterTest::run(&self.setup, &duals, progress)?;
        let significant = map.significant(self.setup.settings.level());
        let alarms = move |further: &[Shuffle], progress: &dyn Progress| {
            let duals = self.duals(further.len(), &|run| further[run].apply(&residual), &Nested(progress))?;
            test.alarms(&duals, progress)
        };
        Ok(Finding { p, significant, particulars: Particulars::Ridge(map), alarms: Box::new(alarms) })
    }

    fn predict(&self, fold: usize, training_score: &[f64], _: &dyn Progress) -> Result<Vec<f64>> {
        Ok(self.predict_fold(fold, training_score))
    }

    fn weights(&self, score: &[f64], _: &dyn Progress) -> Result<ModelWeights> {
        Ok(ModelWeights::of_voxels(
            self.setup.by_site(&self.setup.lesions.patterns.sums(&self.everyone.best_dual(score))),
        ))
    }
}
