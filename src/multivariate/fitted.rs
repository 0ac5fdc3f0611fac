//! One model of an analysis, from the study to its results.

use super::finding::Finding;
use super::learner::{Learner, ModelWeights};
use super::places::Places;
use super::prediction::Prediction;
use super::ridge::Ridge;
use super::saved_tracts::SavedTracts;
use super::settings::{ModelKind, ModelSettings};
use super::setup::{FOLDS, Sample, Setup};
use super::svr::Svr;
use crate::error::{Result, refuse};
use crate::numeric::linear::dot;
use crate::numeric::random::{Shuffle, stream};
use crate::permutation::Shuffles;
use crate::progress::Progress;
use crate::study::{Lesions, Transform};
use crate::voxelwise::{Blocks, Exchange};
use std::ops::Range;
use std::sync::Arc;

/// A model that has seen the lesions, and no score yet.
pub struct Prepared {
    setup: Arc<Setup>,
    learner: Arc<dyn Learner>,
}

fn shuffles(blocks: &Blocks, count: usize, seed: u64, stream: u64) -> Shuffles {
    Shuffles::random(&Exchange::Rows((0..blocks.rows as u32).collect()), blocks, count, seed, stream)
}

impl Prepared {
    pub fn new(sample: Sample, settings: &ModelSettings, progress: &dyn Progress) -> Result<Self> {
        let setup = Arc::new(Setup::new(sample, settings)?);
        let masks = &sample.masks.masks;
        progress.begin("Preparing the model", 0);
        let learner: Arc<dyn Learner> = match settings.method {
            ModelKind::Places => Arc::new(Places::new(setup.clone(), progress)?),
            ModelKind::Ridge => Arc::new(Ridge::new(setup.clone(), masks, progress)?),
            ModelKind::Svr => Arc::new(Svr::new(setup.clone(), masks, progress)?),
        };
        Ok(Self { setup, learner })
    }

    pub fn locate(&self, score: &[f64], permutations: usize, seed: u64, progress: &dyn Progress) -> Result<Finding> {
        if self.setup.baseline.basis.unit_residual(&mut score.to_vec()) == 0.0 {
            refuse!(
                "Lesion volume and the covariates explain the score fully, so nothing is left to place. Choose another score."
            );
        }
        let shuffles = shuffles(&self.setup.blocks, permutations, seed, stream::PERMUTATIONS);
        self.learner.clone().locate(score, &shuffles, progress)
    }
}

pub struct Fitted {
    setup: Arc<Setup>,
    pub finding: Finding,
    pub prediction: Prediction,
    pub weights: Vec<f64>,
    tract_slopes: Vec<f64>,
    /// γ, if the prediction is linear: for the intercept, the covariates and the terms of volume.
    pub slopes: Option<Vec<f64>>,
}

/// Each subject's Σ weight·x over the analysed voxels.
fn weighted_sums(lesions: &Lesions, weights: &[f64]) -> Vec<f64> {
    let mut of_pattern = vec![0.0; lesions.patterns.len()];
    lesions.pattern_of_site.iter().zip(weights).for_each(|(&pattern, weight)| of_pattern[pattern as usize] += weight);
    let mut sums = vec![0.0; lesions.patterns.subjects];
    for (pattern, weight) in of_pattern.into_iter().enumerate().filter(|&(_, weight)| weight != 0.0) {
        lesions.patterns.members(pattern).for_each(|subject| sums[subject] += weight);
    }
    sums
}

impl Fitted {
    pub fn new(sample: Sample, settings: &ModelSettings, progress: &dyn Progress) -> Result<Self> {
        let score = &sample.design.values;
        let prepared = Prepared::new(sample, settings, progress)?;
        let finding = prepared.locate(score, sample.permutations, sample.seed, progress)?;
        let Prepared { setup, learner } = prepared;

        progress.begin("Cross-validating", FOLDS);
        let is_ranked = sample.test.transform == Some(Transform::Rank) && sample.design.groups.is_none();
        let prediction = Prediction::new(&setup, &*learner, score, is_ranked, progress)?;
        let ModelWeights { of_voxels: weights, of_tracts: tract_slopes } = learner.weights(score, progress)?;
        let slopes = (settings.method != ModelKind::Svr).then(|| {
            let mut from_lesions = weighted_sums(&setup.lesions, &weights);
            if let Some(disconnection) = setup.lesions.disconnection.as_ref().filter(|_| !tract_slopes.is_empty()) {
                let sums = from_lesions.iter_mut().zip(&disconnection.shares);
                sums.for_each(|(sum, shares)| *sum += dot(shares, &tract_slopes));
            }
            setup.everyone.slopes(&setup.everyone.remainder(score, &from_lesions))
        });
        Ok(Self { setup, finding, prediction, weights, tract_slopes, slopes })
    }

    /// `None` if its predictions owe nothing to any tract.
    pub(super) fn saved_tracts(&self) -> Option<SavedTracts> {
        let disconnection = self.setup.lesions.disconnection.as_ref()?;
        self.tract_slopes.iter().any(|&slope| slope != 0.0).then(|| SavedTracts::new(disconnection, &self.tract_slopes))
    }

    pub fn settings(&self) -> &ModelSettings {
        &self.setup.settings
    }

    pub fn blocks(&self) -> &Blocks {
        &self.setup.blocks
    }

    /// Whether the shuffles ignore lesion volume, although the model means to allow for it.
    pub fn lacks_volume_blocks(&self) -> bool {
        self.setup.blocks.members.len() != self.setup.blocks_for_checking.members.len()
    }

    /// For each of these shuffles of the error check, whether the model finds anything.
    pub fn alarms(&self, indices: Range<usize>, seed: u64, progress: &dyn Progress) -> Result<Vec<bool>> {
        let shuffles = shuffles(&self.setup.blocks_for_checking, indices.end, seed, stream::ERROR_CHECK);
        let mut alarms = Vec::new();
        for some in indices.collect::<Vec<_>>().chunks(1024) {
            let further: Vec<Shuffle> = some.iter().map(|&index| shuffles.get(index)).collect();
            alarms.extend((self.finding.alarms)(&further, progress)?);
        }
        Ok(alarms)
    }
}
