//! The gate: a permutation test of whether there is any effect at all, which a correction may be made to wait for.
//!
//! For each v of the ladder, every run's v-th largest statistic is ranked among all B + 1 runs, with ties counting
//! against it. The p-value is the share of runs whose least rank is at most that of the data. The gate limits false
//! positives where there is no effect anywhere. It does not control the FDR once there is one.

use super::{Categories, Decision, LADDER, Permutations};
use crate::permutation::{Measure, least_rank_of_each_run};
use crate::voxelwise::Evidence;

/// The maps of a decision that show findings, beside the significant sites themselves.
const MAPS_OF_FINDINGS: [&str; 2] = ["share", "untrimmed"];

/// The p-value of the test for any effect, or `None` if the ladder was not recorded.
pub fn any_effect_p(evidence: &Evidence, Permutations { permuter, null }: Permutations) -> Option<f64> {
    let stat = evidence.permuted.as_ref()?;
    let data_then_shuffles = |v: usize| {
        let measure = Measure::Peak { v };
        let shuffled = null.in_order(measure)?;
        Some([&[permuter.extreme(measure, stat)?], shuffled].concat())
    };
    let rungs: Vec<Vec<f64>> = LADDER.into_iter().filter_map(data_then_shuffles).collect();
    let least_ranks = least_rank_of_each_run(&rungs);
    let of_data = *least_ranks.first()?;
    let as_extreme = least_ranks.iter().filter(|&&rank| rank <= of_data).count();
    Some(as_extreme as f64 / least_ranks.len() as f64)
}

impl Decision {
    /// The decision behind a closed gate, which reports nothing. Weights, priors and other diagnostics are kept.
    pub(super) fn withheld_at(mut self, any_effect_p: f64) -> Self {
        self.withheld = Some(crate::numeric::count_true(&self.significant));
        self.significant.fill(false);
        for p in self.adjusted_p.iter_mut().flatten() {
            *p = p.max(any_effect_p);
        }
        for layer in self.layers.iter_mut().filter(|layer| MAPS_OF_FINDINGS.contains(&layer.name)) {
            layer.values.fill(0.0);
        }
        self.bounds = self.bounds.map(|_| Categories::none(self.significant.len()));
        self.threshold = None;
        self.sheets.clear();
        self
    }
}
