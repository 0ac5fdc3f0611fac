//! BH and Holm on p-values divided by given weights (Genovese, Roeder and Wasserman 2006; Holm 1979).

use crate::correction::classical::familywise::holm_adjusted;
use crate::correction::method::{FWER, Guarantee, Method, question};
use crate::correction::{Context, Decision, Setting, bh_adjusted};
use crate::error::{Result, refuse};
use crate::numeric::{PValues, extent, mean};

const WEIGHTS: Setting = Setting { required: true, ..Setting::map("weights", "Map of weights") };

pub const BH: Method = Method {
    name: "weighted_bh",
    title: "Weighted BH",
    question: question::POWER,
    sentence: "BH with your own map of weights, which favours the voxels where you expected an effect.",
    citation: &["genovese2006"],
    settings: &[WEIGHTS],
    guarantee: |_| {
        (Guarantee::Proved, "It assumes valid p-values, and weights that were chosen independently of them.")
    },
    ..Method::applying(|context| weighted(context, |ratios, _| bh_adjusted(ratios)))
};

pub const HOLM: Method = Method {
    name: "weighted_holm",
    title: "Weighted Holm",
    sentence: "Holm with your own map of weights, which favours the voxels where you expected an effect.",
    controls: FWER,
    citation: &["holm1979"],
    apply: |context| weighted(context, |ratios, weights| holm_adjusted(ratios, |site| weights[site])),
    ..BH
};

/// Each p over its weight; infinite where the weight is 0.
pub fn ratios(p: &PValues, weights: &[f64]) -> Vec<f64> {
    p.iter().zip(weights).map(|(p, &weight)| if weight > 0.0 { p / weight } else { f64::INFINITY }).collect()
}

fn weighted(context: &Context, adjust: fn(&[f64], &[f64]) -> Vec<f64>) -> Result<Decision> {
    let given = context.map(&WEIGHTS).unwrap_or_default();
    let path = context.path(&WEIGHTS);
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
