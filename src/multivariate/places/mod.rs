//! The place model: first a permutation test of whether the damage to any sphere or tract matters, and then to which.

mod ball;
mod candidates;
mod discs;
mod fit;
mod lattice;
mod maps;
mod test;
mod tracts;

use super::finding::{Finding, Particulars, permutation_p};
use super::learner::{Learner, ModelWeights};
use super::setup::Setup;
use super::training::Training;
use crate::error::Result;
use crate::numeric::random::Shuffle;
use crate::permutation::Shuffles;
use crate::progress::{Nested, Progress};
use candidates::Candidates;
use fit::{PlaceFit, expected_effect};
use std::sync::Arc;
use test::PlaceTest;

/// The region is where the inclusion map reaches this.
const INCLUDED: f64 = 0.5;
const SHUFFLES_AT_ONCE: usize = 1024;

pub struct Places {
    setup: Arc<Setup>,
    candidates: Candidates,
    test: PlaceTest,
}

impl Places {
    pub fn new(setup: Arc<Setup>, progress: &dyn Progress) -> Result<Self> {
        let candidates = Candidates::new(&setup.lesions, setup.saturates, progress)?;
        let test = PlaceTest::new(&candidates, &setup.everyone, setup.tail);
        Ok(Self { setup, candidates, test })
    }

    /// T for the data, and then for each shuffle.
    fn observed_and_null(
        &self,
        residual: &[f64],
        shuffles: &Shuffles,
        progress: &dyn Progress,
    ) -> Result<(f64, Vec<f64>)> {
        let runs = shuffles.len + 1;
        let of_run = |run: usize| if run == 0 { Shuffle::identity(residual.len()) } else { shuffles.get(run - 1) };
        progress.begin("Testing for a place", runs);
        let mut statistics = Vec::new();
        for first in (0..runs).step_by(SHUFFLES_AT_ONCE) {
            let some: Vec<Shuffle> = (first..runs.min(first + SHUFFLES_AT_ONCE)).map(of_run).collect();
            statistics.extend(self.test.statistics(&self.candidates, residual, &some, progress)?);
        }
        Ok((statistics.remove(0), statistics))
    }

    /// Prediction uses the linear candidates alone, so that the model is a weight for each voxel and tract.
    fn linear_fit(&self, training: &Training, score: &[f64], progress: &dyn Progress) -> Result<PlaceFit> {
        fit::fit(&self.candidates, self.candidates.linear(), training, score, self.setup.tail, &Nested(progress))
    }
}

impl Learner for Places {
    fn locate(self: Arc<Self>, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<Finding> {
        let Setup { everyone, lesions, tail, settings, .. } = &*self.setup;
        let level = settings.level();
        let residual = everyone.basis.residual(score);
        let (observed, null) = self.observed_and_null(&residual, shuffles, progress)?;
        let p = permutation_p(&null, observed, test::ROUNDING);

        let PlaceFit { mut slots, settled } = if p <= level {
            fit::fit(&self.candidates, self.candidates.len(), everyone, score, *tail, progress)?
        } else {
            PlaceFit { slots: Vec::new(), settled: true }
        };
        slots.sort_by(|a, b| b.log_bayes_factor.total_cmp(&a.log_bayes_factor));
        let (places, centres) = maps::places(&self.candidates, &slots, &lesions.space);
        let inclusion = maps::inclusion(&self.candidates, &slots, &lesions.space);
        let significant = inclusion.iter().map(|&included| included >= INCLUDED).collect();

        let alarms = move |further: &[Shuffle], progress: &dyn Progress| {
            let passes = |statistic: f64| permutation_p(&null, statistic, test::ROUNDING) <= level;
            let statistics = self.test.statistics(&self.candidates, &residual, further, &Nested(progress))?;
            Ok(statistics.into_iter().map(passes).collect())
        };
        let particulars = Particulars::Places { places, inclusion, centres, settled };
        Ok(Finding { p, significant, particulars, alarms: Box::new(alarms) })
    }

    fn predict(&self, fold: usize, training_score: &[f64], progress: &dyn Progress) -> Result<Vec<f64>> {
        let training = &self.setup.folds[fold];
        let slots = self.linear_fit(training, training_score, progress)?.slots;
        let from_lesions = expected_effect(&self.candidates, slots.iter().flat_map(|slot| &slot.shares));
        Ok(training.predict_with(training_score, &from_lesions))
    }

    fn weights(&self, score: &[f64], progress: &dyn Progress) -> Result<ModelWeights> {
        let slots = self.linear_fit(&self.setup.everyone, score, progress)?.slots;
        let of_voxels = maps::weights(&self.candidates, &slots, &self.setup.lesions.space);
        Ok(ModelWeights { of_voxels, of_tracts: tracts::slopes(&self.candidates, &slots) })
    }
}
