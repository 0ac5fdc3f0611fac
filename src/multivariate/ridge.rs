//! Ridge regression on every analysed voxel, in its dual form: one weight a for each subject, and the map Xᵀa.

use super::cluster_test::{ClusterTest, check_shuffles};
use super::finding::{Finding, Particulars, permutation_p};
use super::learner::{Learner, ModelWeights};
use super::overlap::{overlaps, times};
use super::setup::Setup;
use super::training::Training;
use crate::error::{Result, refusal};
use crate::numeric::linear::{add_scaled, dot};
use crate::numeric::order::ascending;
use crate::numeric::random::Shuffle;
use crate::numeric::{gather, mean, try_map_indices};
use crate::permutation::Shuffles;
use crate::progress::Progress;
use crate::study::Mask;
use ndarray::Array2;
use std::sync::Arc;

/// PGP = W·diag(e)·Wᵀ among some subjects, where G = XXᵀ and the columns of W span what Z leaves.
struct Decomposition {
    /// The columns of W.
    vectors: Vec<Vec<f64>>,
    /// e.
    values: Vec<f64>,
    /// Each penalty λ that is tried, with Σₜ W²ᵢₜ/(eₜ + λ) for each subject i.
    penalties: Vec<(f64, Vec<f64>)>,
}

impl Decomposition {
    fn new(gram: &Array2<f64>, training: &Training) -> Result<Self> {
        let m = training.rows.len();
        let column_of_g = |&j: &u32| training.rows.iter().map(|&i| gram[[i as usize, j as usize]]).collect::<Vec<_>>();
        let pg: Vec<Vec<f64>> = training.rows.iter().map(|j| training.basis.residual(&column_of_g(j))).collect();
        let row_of_pg = |i: usize| pg.iter().map(|column| column[i]).collect::<Vec<_>>();
        let pgp: Vec<Vec<f64>> = (0..m).map(|i| training.basis.residual(&row_of_pg(i))).collect();

        // Z's own directions have the eigenvalue 0, as may others. Giving them a negative one tells them apart.
        let shift = 1.0 + (0..m).map(|i| pgp[i][i]).sum::<f64>() / m as f64;
        let of_z = |i: usize, j: usize| training.basis.columns.iter().map(|q| q[i] * q[j]).sum::<f64>();
        let shifted = nalgebra::DMatrix::from_fn(m, m, |i, j| pgp[i][j] - shift * of_z(i, j));
        let eigen = shifted
            .try_symmetric_eigen(f64::EPSILON, 1000 * m)
            .ok_or_else(|| refusal!("The lesions' overlaps could not be decomposed. Remove the ridge model."))?;
        let kept = &ascending(eigen.eigenvalues.as_slice())[training.basis.rank()..];
        let values: Vec<f64> = kept.iter().map(|&t| eigen.eigenvalues[t as usize].max(0.0)).collect();
        let vectors: Vec<Vec<f64>> =
            kept.iter().map(|&t| eigen.eigenvectors.as_slice()[t as usize * m..][..m].to_vec()).collect();

        let typical = mean(&values).max(1e-6);
        let with_divisors = |half_decades: i32| {
            let penalty = typical * libm::pow(10.0, f64::from(half_decades) / 2.0);
            let divisor = |i: usize| vectors.iter().zip(&values).map(|(w, e)| w[i] * w[i] / (e + penalty)).sum();
            (penalty, (0..m).map(divisor).collect())
        };
        let penalties = (-4..=6).map(with_divisors).collect();
        Ok(Self { vectors, values, penalties })
    }

    /// Wᵀy.
    fn coordinates(&self, score: &[f64]) -> Vec<f64> {
        self.vectors.iter().map(|w| dot(w, score)).collect()
    }

    /// a = W·diag(1/(e + λ))·Wᵀy.
    fn dual(&self, coordinates: &[f64], penalty: f64) -> Vec<f64> {
        let mut dual = vec![0.0; self.vectors[0].len()];
        for ((w, e), coordinate) in self.vectors.iter().zip(&self.values).zip(coordinates) {
            add_scaled(&mut dual, coordinate / (e + penalty), w);
        }
        dual
    }

    /// The dual weights at the penalty with the least leave-one-out error. Subject i's is aᵢ over its divisor.
    fn best_dual(&self, score: &[f64]) -> Vec<f64> {
        let coordinates = self.coordinates(score);
        let judged = |(penalty, divisors): &(f64, Vec<f64>)| {
            let dual = self.dual(&coordinates, *penalty);
            // A subject who is alone in a category is fitted by Z, whatever the penalty.
            let informative = dual.iter().zip(divisors).filter(|&(_, divisor)| divisor * penalty > 1e-12);
            (informative.map(|(a, divisor)| (a / divisor).powi(2)).sum::<f64>(), dual)
        };
        self.penalties.iter().map(judged).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, dual)| dual).unwrap_or_default()
    }

    /// The map's penalty is trace(PGP)/n. One that was chosen from the score would differ between shuffles.
    fn dual_for_the_map(&self, score: &[f64]) -> Vec<f64> {
        let penalty = self.values.iter().sum::<f64>().max(1e-6) / score.len() as f64;
        self.dual(&self.coordinates(score), penalty)
    }
}

pub struct Ridge {
    setup: Arc<Setup>,
    /// G.
    gram: Array2<f64>,
    everyone: Decomposition,
    folds: Vec<Decomposition>,
}

impl Ridge {
    pub fn new(setup: Arc<Setup>, masks: &[Mask], progress: &dyn Progress) -> Result<Self> {
        let analysed = Mask::of_voxels(setup.lesions.space.voxels.iter().copied());
        let gram = overlaps(masks, Some(&analysed), progress)?;
        let decompose = |training| progress.check().and_then(|()| Decomposition::new(&gram, training));
        let folds = try_map_indices(setup.folds.len(), |fold| decompose(&setup.folds[fold]))?;
        let everyone = decompose(&setup.everyone)?;
        Ok(Self { setup, gram, everyone, folds })
    }

    fn predict_fold(&self, fold: usize, training_score: &[f64]) -> Vec<f64> {
        let training = &self.setup.folds[fold];
        let dual = self.folds[fold].best_dual(training_score);
        training.predict_with(training_score, &times(&self.gram, &training.rows, &dual))
    }

    /// Ridge's held-out squared error over the baseline's, from the whole cross-validation.
    fn error_ratio(&self, score: &[f64]) -> f64 {
        let mut own_error = 0.0;
        let mut baseline_error = 0.0;
        for (fold, baseline) in self.setup.baselines.iter().enumerate() {
            let seen = gather(score, &baseline.rows);
            let squared_error = |predicted: Vec<f64>| {
                baseline
                    .held_out
                    .iter()
                    .map(|&row| (score[row as usize] - predicted[row as usize]).powi(2))
                    .sum::<f64>()
            };
            own_error += squared_error(self.predict_fold(fold, &seen));
            baseline_error += squared_error(baseline.predict(&seen));
        }
        own_error / baseline_error
    }

    /// The p of "place adds nothing to volume". What the baseline explains stays put, and the rest is shuffled.
    fn test_against_volume(&self, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<f64> {
        let residual = self.setup.baseline.basis.residual(score);
        let explained = self.setup.baseline.predict(score);
        let merit = |shuffle: Shuffle| {
            let mut shuffled = shuffle.apply(&residual);
            add_scaled(&mut shuffled, 1.0, &explained);
            -self.error_ratio(&shuffled)
        };
        progress.begin("Testing ridge against volume", shuffles.len);
        let null = try_map_indices(shuffles.len, |index| progress.step(1).map(|()| merit(shuffles.get(index))))?;
        Ok(permutation_p(&null, merit(Shuffle::identity(score.len())), 1e-9))
    }
}

impl Learner for Ridge {
    fn locate(self: Arc<Self>, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<Finding> {
        check_shuffles(&self.setup, shuffles.len)?;
        let p = self.test_against_volume(score, shuffles, progress)?;
        let residual = self.setup.everyone.basis.residual(score);
        let duals = try_map_indices(shuffles.len + 1, |run| {
            let shuffled = if run == 0 { residual.clone() } else { shuffles.get(run - 1).apply(&residual) };
            progress.check().map(|()| self.everyone.dual_for_the_map(&shuffled))
        })?;
        let (test, map) = ClusterTest::run(&self.setup, &duals, progress)?;
        let significant = map.significant(self.setup.settings.level());
        let alarms = move |further: &[Shuffle], progress: &dyn Progress| {
            let dual = |shuffle: &Shuffle| self.everyone.dual_for_the_map(&shuffle.apply(&residual));
            test.alarms(&crate::numeric::map_each(further, dual), progress)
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
