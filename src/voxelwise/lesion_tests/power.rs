//! What each voxel could have shown.

use crate::error::Result;
use crate::numeric::order::ascending;
use crate::numeric::random::Shuffle;
use crate::numeric::tails::normal_z;
use crate::study::{Patterns, Tail};
use crate::voxelwise::Evidence;
use crate::voxelwise::test::Test;
use std::sync::Arc;

/// By the number lesioned: the z if those subjects had the most extreme scores. `test` builds the test on patterns.
pub fn best_z(
    counts: &[u32],
    score: &[f64],
    tail: Tail,
    test: impl FnOnce(Arc<Patterns>) -> Box<dyn Test>,
) -> Result<Vec<f64>> {
    let (n, order) = (score.len(), ascending(score));
    let mut occurs = vec![false; n + 1];
    counts.iter().for_each(|&k| occurs[k as usize] = true);
    let mut extremes = Patterns::new(n);
    for group in (1..n).filter(|&k| occurs[k]).flat_map(|k| [&order[..k], &order[n - k..]]) {
        extremes.push_members(group.iter().map(|&subject| subject as usize));
    }
    let extremes = Arc::new(extremes);
    let mut best = vec![0.0_f64; n + 1];
    for (&k, (_, z)) in
        extremes.counts.iter().zip(test(extremes.clone()).fit(&Shuffle::identity(n), true, &())?.p_and_z(tail, None))
    {
        best[k as usize] = best[k as usize].max(if tail == Tail::TwoSided { z.abs() } else { z });
    }
    Ok(best)
}

impl Evidence {
    /// The effect that each site finds with 80% power at the Bonferroni level of 0.05.
    pub fn detectable_effect(&self) -> Option<Vec<f64>> {
        let errors = normal_z(0.05 / self.tail.sides() / self.p.len() as f64) + normal_z(0.2);
        Some(self.standard_error.as_ref()?.iter().map(|error| error * errors).collect())
    }
}
