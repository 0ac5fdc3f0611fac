//! BH and Holm on p-values divided by given weights (Genovese, Roeder and Wasserman 2006; Holm 1979).

use super::familywise::holm_adjusted;
use super::method::{DEFAULTS, FWER, Guarantee, Method, question};
use super::{Context, Decision, Setting, bh_adjusted};
use crate::error::{Result, refuse};
use crate::numeric::{extent, mean};
use crate::voxelwise::{Layer, Look};

/// Below this weight a voxel was in effect not tested (Zheng et al. 2023).
const INCONCLUSIVE: f64 = 0.1;

pub const BH: Method = Method {
    name: "weighted_bh",
    title: "Weighted BH",
    question: question::POWER,
    sentence: "BH with your own map of weights, which favours the voxels where you expected an effect.",
    citation: "Genovese, Roeder and Wasserman (2006)",
    settings: &[Setting { required: true, ..Setting::map("weights", "Map of weights") }],
    guarantee: |_| (Guarantee::Proved, "It assumes valid p-values, and weights that were chosen without seeing them."),
    apply: |context| weighted(context, |ratios, _| bh_adjusted(ratios)),
    ..DEFAULTS
};

pub const HOLM: Method = Method {
    name: "weighted_holm",
    title: "Weighted Holm",
    sentence: "Holm with your own map of weights, which favours the voxels where you expected an effect.",
    controls: FWER,
    citation: "Holm (1979)",
    apply: |context| weighted(context, |ratios, weights| holm_adjusted(ratios, |site| weights[site])),
    ..BH
};

/// Each p over its weight; infinite where the weight is 0.
pub fn ratios(p: &[f64], weights: &[f64]) -> Vec<f64> {
    p.iter().zip(weights).map(|(p, &weight)| if weight > 0.0 { p / weight } else { f64::INFINITY }).collect()
}

impl Decision {
    /// Adds the weights, the inconclusive map, and the figures that Zheng et al. report of them.
    pub fn weights(mut self, weights: Vec<f64>) -> Self {
        let share = |test: fn(f64) -> bool| {
            weights.iter().filter(|&&weight| test(weight)).count() as f64 / weights.len() as f64
        };
        let inconclusive = weights.iter().map(|&weight| weight < INCONCLUSIVE);
        self.layers.push(Layer::flags(
            "inconclusive",
            "Inconclusive: weight below 0.1, in effect not tested",
            inconclusive,
        ));
        self.detail("share_upweighted", "Share up-weighted", share(|weight| weight >= 1.0))
            .detail("share_inconclusive", "Share inconclusive", share(|weight| weight < INCONCLUSIVE))
            .detail("largest_weight", "Largest weight", extent(weights.iter().copied()).1)
            .layer("weights", "Weight of each test (mean 1)", Look::Amount, weights)
    }
}

fn weighted(context: &Context, adjust: fn(&[f64], &[f64]) -> Vec<f64>) -> Result<Decision> {
    let (given, path) = (context.map("weights").unwrap_or_default(), context.path("weights"));
    let (low, high) = extent(given.iter().copied());
    if low < 0.0 || high <= 0.0 {
        refuse!(
            "The weights in {path} are {} at tested voxels. Weights must be 0 or more, and not all 0.",
            if low < 0.0 { "negative" } else { "all 0" }
        );
    }
    let average = mean(given);
    let weights: Vec<f64> = given.iter().map(|weight| weight / average).collect();
    Ok(Decision::by_adjusted_p(adjust(&ratios(&context.evidence.p, &weights), &weights), context.level())
        .weights(weights))
}
