//! The linear programme that gives IHW's weights for one fold (Ignatiadis et al. 2016).
//!
//! Each bin gets the threshold that maximises the expected discoveries, as the other folds' p-values predict them, while
//! the expected false ones stay within the level and the thresholds vary little from bin to bin.

use crate::numeric::Level;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

#[derive(Clone, Copy)]
pub struct BinnedTest {
    pub p: f64,
    pub bin: usize,
    /// Tests of one block share a fold.
    pub block: usize,
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub bins: usize,
    pub level: Level,
    /// Bound the expected number of false findings, not their share.
    pub familywise: bool,
}

/// The corners of the least concave majorant of the empirical distribution of ascending p-values.
fn majorant(p: &[f64]) -> Vec<(f64, f64)> {
    let (zeros, n) = (p.partition_point(|&p| p <= 1e-20), p.len().max(1) as f64);
    let mut hull = vec![(0.0, zeros as f64 / n)];
    for (x, y) in p.iter().enumerate().skip(zeros).map(|(i, &p)| (p, (i + 1) as f64 / n)).chain([(1.0, 1.0)]) {
        while let [.., (x0, y0), (x1, y1)] = hull[..]
            && (y1 - y0) * (x - x1) <= (y - y1) * (x1 - x0)
        {
            hull.pop();
        }
        hull.push((x, y));
    }
    hull
}

/// What the other folds say of each bin, and the fold's own size in it.
pub struct OtherFolds {
    hulls: Vec<Vec<(f64, f64)>>,
    sizes: Vec<f64>,
}

impl OtherFolds {
    /// `tests` ascend in p.
    pub fn new(tests: &[BinnedTest], bins: usize, in_fold: impl Fn(&BinnedTest) -> bool) -> Self {
        let (mut others, mut sizes) = (vec![Vec::new(); bins], vec![0.0; bins]);
        tests
            .iter()
            .for_each(|test| if in_fold(test) { sizes[test.bin] += 1.0 } else { others[test.bin].push(test.p) });
        Self { hulls: others.iter().map(|p| majorant(p)).collect(), sizes }
    }

    /// Each bin's weight, with total variation at most `roughness`. `None` if the solver fails.
    pub fn weights(&self, roughness: f64, Goal { bins, level, familywise }: Goal) -> Option<Vec<f64>> {
        let level = level.get();
        let total: f64 = self.sizes.iter().sum();
        if roughness == 0.0 || total == 0.0 {
            return Some(vec![1.0; bins]);
        }
        // Shares are multiplied by this, which lifts them well above the solver's tolerance.
        let scale = if familywise { total * 1e3 } else { total };
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let thresholds: Vec<_> = (0..bins).map(|_| problem.add_var(0.0, (0.0, f64::INFINITY))).collect();
        let shares: Vec<f64> = self.sizes.iter().map(|size| size / total).collect();
        let (mut budget, mut allowance) =
            (thresholds.iter().copied().zip(shares.iter().copied()).collect::<Vec<_>>(), 0.0);
        for (bin, hull) in self.hulls.iter().enumerate() {
            // One variable for the height climbed on each segment; concavity fills them in order.
            let mut width = vec![(thresholds[bin], -1.0)];
            for (rise, run) in hull
                .windows(2)
                .map(|ends| (ends[1].1 - ends[0].1, ends[1].0 - ends[0].0))
                .filter(|&(rise, _)| rise > 0.0)
            {
                let climb = problem.add_var(shares[bin], (0.0, rise * scale));
                width.push((climb, (run / rise).max(1e-9)));
                budget.extend((!familywise).then_some((climb, -level * shares[bin])));
            }
            problem.add_constraint(&width, ComparisonOp::Le, 0.0);
            allowance += level * shares[bin] * hull[0].1 * scale;
        }
        problem.add_constraint(&budget, ComparisonOp::Le, if familywise { level * scale / total } else { allowance });
        if roughness.is_finite() {
            let mut variation: Vec<_> =
                thresholds.iter().zip(&shares).map(|(&threshold, share)| (threshold, -roughness * share)).collect();
            for pair in thresholds.windows(2) {
                let gap = problem.add_var(0.0, (0.0, f64::INFINITY));
                [1.0, -1.0].into_iter().for_each(|side| {
                    problem.add_constraint([(pair[0], side), (pair[1], -side), (gap, -1.0)], ComparisonOp::Le, 0.0)
                });
                variation.push((gap, 1.0));
            }
            problem.add_constraint(&variation, ComparisonOp::Le, 0.0);
        }
        let solution = problem.solve().ok()?.into_solution().ok()?;
        let values: Vec<f64> = thresholds.iter().map(|&threshold| solution.var_value(threshold).max(0.0)).collect();
        let average = crate::numeric::linear::dot(&values, &shares);
        Some(values.iter().map(|value| if average > 1e-12 { value / average } else { 1.0 }).collect())
    }
}
