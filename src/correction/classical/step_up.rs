//! Step-up procedures for the false discovery rate.
//!
//! Benjamini and Hochberg (1995) reject the k smallest of m p-values, k = max { i : p(i) ≤ i·q/m }. Benjamini and
//! Yekutieli (2001) divide q by Σ 1/i. Benjamini, Krieger and Yekutieli (2006) run BH twice, to estimate the nulls.

use super::familywise::VALID_P;
use crate::correction::Decision;
use crate::correction::method::{Guarantee, Method, question};
use crate::numeric::order::ascending_below;
use crate::numeric::{Level, PValues};
use crate::voxelwise::Reads;

pub const BH: Method = Method {
    name: "bh",
    title: "Benjamini-Hochberg",
    question: question::SHARE_FALSE,
    sentence: "BH keeps the expected share of false voxels among those reported below the level.",
    citation: &["benjamini1995"],
    reads: Reads::WhatBhPasses,
    ..Method::applying(|context| {
        Ok(Decision::by_adjusted_p(bh_adjusted(&context.evidence.p), context.level()).cutting_p())
    })
};

pub const BY: Method = Method {
    name: "by",
    title: "Benjamini-Yekutieli",
    sentence: "A stricter BH that holds however the voxels depend on each other; it is what NiiStat calls FDR.",
    citation: &["benjamini2001"],
    guarantee: |_| VALID_P,
    apply: |context| Ok(Decision::by_adjusted_p(by_adjusted(&context.evidence.p), context.level()).cutting_p()),
    ..BH
};

pub const TWO_STAGE: Method = Method {
    name: "two_stage",
    title: "Two-stage BH",
    sentence: "Runs BH once to learn how widespread the effect is, then again with more power.",
    citation: &["benjamini2006"],
    guarantee: |_| INDEPENDENT,
    apply: |context| Ok(Decision::of(two_stage(&context.evidence.p, context.level(), |_| 1.0)).cutting_p()),
    ..BH
};

pub const INDEPENDENT: (Guarantee, &str) =
    (Guarantee::Proved, "It assumes valid p-values, and is proved only for independent tests.");

/// At rank i, the least over j ≥ i of `total`·v(j)/W(j), at most 1, where W(j) is the worth of the first j values.
/// No worth may make W exceed the number of values.
pub fn adjusted(values: &[f64], total: f64, worth: impl Fn(usize) -> f64) -> Vec<f64> {
    let order = ascending_below(values, values.len() as f64 / total);
    let (mut adjusted, mut passed) = (vec![1.0; values.len()], 0.0);
    let ratio = |&site: &u32| {
        passed += worth(site as usize);
        total * values[site as usize] / passed
    };
    let ratios: Vec<f64> = order.iter().map(ratio).collect();
    let mut least = 1.0_f64;
    for (&site, ratio) in order.iter().zip(ratios).rev() {
        least = least.min(ratio);
        adjusted[site as usize] = least;
    }
    adjusted
}

pub fn bh_adjusted(p: &[f64]) -> Vec<f64> {
    adjusted(p, p.len() as f64, |_| 1.0)
}

fn by_adjusted(p: &PValues) -> Vec<f64> {
    let harmonic: f64 = (1..=p.len()).rev().map(|i| 1.0 / i as f64).sum();
    adjusted(p, p.len() as f64 * harmonic, |_| 1.0)
}

/// Procedure 3.2 of Benjamini and Heller (2007). The worths have mean 1; with all 1 it is the plain two-stage procedure.
pub fn two_stage(p: &PValues, level: Level, worth: impl Fn(usize) -> f64 + Copy) -> Vec<bool> {
    let m = p.len() as f64;
    let level = level.for_two_stages();
    let first_stage = adjusted(p, m, worth);
    let worth_of_nulls: f64 = (0..p.len()).filter(|&site| !level.admits(first_stage[site])).map(worth).sum();
    first_stage.iter().map(|&adjusted| level.admits(adjusted * worth_of_nulls / m)).collect()
}
