//! SVR-LSM (Zhang et al. 2014): support vector regression on masks of length 1 (dTLVC), with a Gaussian kernel.

use super::cluster_test::{ClusterTest, check_shuffles};
use super::finding::{Finding, Particulars};
use super::learner::{Learner, ModelWeights};
use super::overlap::{overlaps, times};
use super::setup::Setup;
use super::training::Training;
use crate::error::Result;
use crate::numeric::random::Shuffle;
use crate::numeric::{mean, try_map_indices};
use crate::permutation::Shuffles;
use crate::progress::Progress;
use crate::study::Mask;
use ndarray::Array2;
use std::sync::Arc;

const TOLERANCE: f64 = 1e-6;
const MOST_STEPS_FOR_EACH_SUBJECT: usize = 2000;

struct DualSolution {
    /// a.
    dual: Vec<f64>,
    intercept: f64,
    settled: bool,
}

/// The subject that gains most from a rise in a, the one that loses least from a fall, and those two rates.
fn steepest_pair(dual: &[f64], gradient: &[f64], c: f64, epsilon: f64) -> ((usize, f64), (usize, f64)) {
    let mut up = (0, f64::NEG_INFINITY);
    let mut down = (0, f64::INFINITY);
    for (i, (&a, &g)) in dual.iter().zip(gradient).enumerate() {
        let rising = if a < 0.0 { g + epsilon } else { g - epsilon };
        let falling = if a > 0.0 { g - epsilon } else { g + epsilon };
        if a < c && rising > up.1 {
            up = (i, rising);
        }
        if a > -c && falling < down.1 {
            down = (i, falling);
        }
    }
    (up, down)
}

/// Minimises ½aᵀKa − yᵀa + εΣ|aᵢ| subject to Σaᵢ = 0 and |aᵢ| ≤ C, by moving weight between two subjects at a time.
fn solve(kernel: &[Vec<f64>], y: &[f64], c: f64, epsilon: f64) -> DualSolution {
    let mut dual = vec![0.0; y.len()];
    // g = y − Ka.
    let mut gradient = y.to_vec();
    let mut steps_left = MOST_STEPS_FOR_EACH_SUBJECT * y.len();
    loop {
        let ((i, up), (j, down)) = steepest_pair(&dual, &gradient, c, epsilon);
        let settled = up - down < TOLERANCE;
        if settled || steps_left == 0 {
            return DualSolution { dual, intercept: (up + down) / 2.0, settled };
        }
        steps_left -= 1;
        // Two subjects with the same mask have no curvature between them.
        let curvature = (2.0 - 2.0 * kernel[i][j]).max(1e-12);
        let highest = if dual[i] < 0.0 { 0.0 } else { c };
        let lowest = if dual[j] > 0.0 { 0.0 } else { -c };
        let (room_above, room_below) = (highest - dual[i], dual[j] - lowest);
        let step = ((up - down) / curvature).min(room_above).min(room_below);
        dual[i] = if step == room_above { highest } else { dual[i] + step };
        dual[j] = if step == room_below { lowest } else { dual[j] - step };
        for ((g, from_i), from_j) in gradient.iter_mut().zip(&kernel[i]).zip(&kernel[j]) {
            *g -= step * (from_i - from_j);
        }
    }
}

/// The score that is fitted, and the factor that made its largest magnitude 100.
struct Scaled {
    y: Vec<f64>,
    factor: f64,
}

impl Scaled {
    /// The covariates are regressed out. The mean stays, since the published method does not centre the score.
    fn new(training: &Training, score: &[f64]) -> Self {
        let centre = mean(score);
        let adjusted: Vec<f64> = training.basis.residual(score).iter().map(|residual| residual + centre).collect();
        let largest = adjusted.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let factor = if largest > 0.0 { 100.0 / largest } else { 1.0 };
        Self { y: adjusted.iter().map(|value| value * factor).collect(), factor }
    }
}

pub struct Svr {
    setup: Arc<Setup>,
    /// K, over every voxel that is lesioned at all.
    kernel: Array2<f64>,
    /// The same, as the solver takes it.
    rows: Vec<Vec<f64>>,
    /// 1/√volume, or 0 for an empty mask.
    shrinkage: Vec<f64>,
}

fn among(kernel: &Array2<f64>, rows: &[u32]) -> Vec<Vec<f64>> {
    rows.iter().map(|&i| rows.iter().map(|&j| kernel[[i as usize, j as usize]]).collect()).collect()
}

impl Svr {
    pub fn new(setup: Arc<Setup>, masks: &[Mask], progress: &dyn Progress) -> Result<Self> {
        let overlap = overlaps(masks, None, progress)?;
        let shrinkage: Vec<f64> =
            setup.lesions.sizes.iter().map(|&volume| if volume > 0.0 { volume.sqrt().recip() } else { 0.0 }).collect();
        let product = |i: usize, j: usize| overlap[[i, j]] * (shrinkage[i] * shrinkage[j]);
        let squared_distance = |i: usize, j: usize| product(i, i) + product(j, j) - 2.0 * product(i, j);
        let gamma = setup.settings.gamma();
        let kernel = Array2::from_shape_fn(overlap.dim(), |(i, j)| libm::exp(-gamma * squared_distance(i, j)));
        Ok(Self { rows: among(&kernel, &setup.everyone.rows), setup, kernel, shrinkage })
    }

    fn solve(&self, kernel: &[Vec<f64>], y: &[f64]) -> DualSolution {
        solve(kernel, y, self.setup.settings.c(), self.setup.settings.epsilon())
    }

    /// What each subject's binary mask counts for in β = Σaᵢxᵢ.
    fn mask_weights(&self, solution: &DualSolution) -> Vec<f64> {
        solution.dual.iter().zip(&self.shrinkage).map(|(a, shrinkage)| a * shrinkage).collect()
    }

    fn likeness(&self) -> f64 {
        self.kernel.indexed_iter().filter(|((i, j), _)| i != j).map(|(_, &entry)| entry).fold(0.0, f64::max)
    }
}

impl Learner for Svr {
    fn locate(self: Arc<Self>, score: &[f64], shuffles: &Shuffles, progress: &dyn Progress) -> Result<Finding> {
        check_shuffles(&self.setup, shuffles.len)?;
        let y = Scaled::new(&self.setup.everyone, score).y;
        progress.begin("Refitting the SVR", shuffles.len + 1);
        let fits = try_map_indices(shuffles.len + 1, |run| {
            let shuffled = if run == 0 { y.clone() } else { shuffles.get(run - 1).apply(&y) };
            let solution = self.solve(&self.rows, &shuffled);
            progress.step(1).map(|()| (self.mask_weights(&solution), solution.settled))
        })?;
        let settled = fits.iter().all(|&(_, settled)| settled);
        let duals: Vec<Vec<f64>> = fits.into_iter().map(|(dual, _)| dual).collect();
        let (test, map) = ClusterTest::run(&self.setup, &duals, progress)?;
        let p = map.least_p();
        let significant = map.significant(self.setup.settings.level());
        let particulars = Particulars::Svr { map, likeness: self.likeness(), settled };
        let alarms = move |further: &[Shuffle], progress: &dyn Progress| {
            let dual = |index: usize| self.mask_weights(&self.solve(&self.rows, &further[index].apply(&y)));
            test.alarms(&try_map_indices(further.len(), |index| progress.check().map(|()| dual(index)))?, progress)
        };
        Ok(Finding { p, significant, particulars, alarms: Box::new(alarms) })
    }

    fn predict(&self, fold: usize, training_score: &[f64], _: &dyn Progress) -> Result<Vec<f64>> {
        let training = &self.setup.folds[fold];
        let Scaled { y, factor } = Scaled::new(training, training_score);
        let DualSolution { dual, intercept, .. } = self.solve(&among(&self.kernel, &training.rows), &y);
        let centre = mean(training_score);
        let from_lesions = times(&self.kernel, &training.rows, &dual);
        let from_covariates = training.predict(training_score);
        let both = |(lesions, covariates): (&f64, f64)| (lesions + intercept) / factor + (covariates - centre);
        Ok(from_lesions.iter().zip(from_covariates).map(both).collect())
    }

    /// β, not rescaled.
    fn weights(&self, score: &[f64], _: &dyn Progress) -> Result<ModelWeights> {
        let solution = self.solve(&self.rows, &Scaled::new(&self.setup.everyone, score).y);
        Ok(ModelWeights::of_voxels(
            self.setup.by_site(&self.setup.lesions.patterns.sums(&self.mask_weights(&solution))),
        ))
    }
}
