//! No correction, Bonferroni's, and Holm's (1979) step-down. The last two hold under any dependence.

use crate::correction::Decision;
use crate::correction::method::{Controls, FWER, Guarantee, Method, question};
use crate::numeric::PValues;
use crate::numeric::order::ascending_below;
use crate::voxelwise::Reads;

pub const VALID_P: (Guarantee, &str) = (Guarantee::Proved, "It assumes valid p-values, under any dependence.");

pub const UNCORRECTED: Method = Method {
    name: "uncorrected",
    title: "Uncorrected",
    question: question::NONE,
    sentence: "Tests each voxel on its own, so false findings are certain when there are many voxels.",
    controls: Controls::SingleTest,
    guarantee: |_| (Guarantee::Exploratory, "It makes no correction for multiple comparisons."),
    reads: Reads::UpToLevel,
    ..Method::applying(|context| Ok(Decision::by_adjusted_p(context.evidence.p.to_vec(), context.level()).cutting_p()))
};

pub const BONFERRONI: Method = Method {
    name: "bonferroni",
    title: "Bonferroni",
    question: question::ANY_FALSE,
    sentence: "Divides the level by the number of voxels, which is simple but stricter than smooth images need.",
    controls: FWER,
    citation: &["dunn1961"],
    guarantee: |_| VALID_P,
    reads: Reads::WhatBhPasses,
    ..Method::applying(|context| {
        Ok(Decision::by_adjusted_p(bonferroni_adjusted(&context.evidence.p), context.level()).cutting_p())
    })
};

pub const HOLM: Method = Method {
    name: "holm",
    title: "Holm",
    sentence: "Bonferroni in steps, with the same guarantee and never fewer findings.",
    citation: &["holm1979"],
    apply: |context| {
        Ok(Decision::by_adjusted_p(holm_adjusted(&context.evidence.p, |_| 1.0), context.level()).cutting_p())
    },
    ..BONFERRONI
};

fn bonferroni_adjusted(p: &PValues) -> Vec<f64> {
    let m = p.len() as f64;
    p.iter().map(|value| (value * m).min(1.0)).collect()
}

/// `ratios` are the p-values over their weights, which have mean 1.
pub fn holm_adjusted(ratios: &[f64], weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let order = ascending_below(ratios, f64::INFINITY);
    let mut adjusted = vec![1.0; ratios.len()];
    // Summed from the far end, since subtracting from the total would lose small weights.
    let mut remaining = 0.0;
    for site in order.iter().rev().map(|&site| site as usize) {
        remaining += weight(site);
        adjusted[site] = (ratios[site] * remaining).min(1.0);
    }
    order
        .windows(2)
        .for_each(|pair| adjusted[pair[1] as usize] = adjusted[pair[1] as usize].max(adjusted[pair[0] as usize]));
    adjusted
}
