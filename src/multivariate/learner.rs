//! What each model can do. It is built from the lesions alone, and only then shown a score.

use super::finding::Finding;
use crate::error::Result;
use crate::permutation::Shuffles;
use crate::progress::Progress;
use std::sync::Arc;

pub struct ModelWeights {
    pub of_voxels: Vec<f64>,
    /// For each tract of the tractogram, the effect of cutting all of it. It is empty for a model without tracts.
    pub of_tracts: Vec<f64>,
}

impl ModelWeights {
    pub fn of_voxels(of_voxels: Vec<f64>) -> Self {
        Self { of_voxels, of_tracts: Vec::new() }
    }
}

pub trait Learner: Send + Sync {
    fn locate(self: Arc<Self>, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<Finding>;

    /// Everyone's predicted score. It is given only the scores of the fold's training set, so no other can leak in.
    fn predict(&self, fold: usize, training_score: &[f64], progress: &dyn Progress) -> Result<Vec<f64>>;

    /// They are fitted to everyone.
    fn weights(&self, score: &[f64], progress: &dyn Progress) -> Result<ModelWeights>;
}
