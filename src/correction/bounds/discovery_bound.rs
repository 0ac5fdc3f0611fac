//! The largest clusters in which a guaranteed share of the voxels is associated.

use super::categories::{Categories, hommel};
use super::shares::best_shares;
use crate::correction::method::{Controls, Guarantee, Method, question};
use crate::correction::permuted::{CONNECTIVITY, recorded, threshold};
use crate::correction::{Context, Correction, Decision, Setting};
use crate::error::{Result, refuse};
use crate::permutation::{MOST_RANKS, Measure, Ranks};
use crate::text::count;
use crate::voxelwise::{Look, Reads};
use serde::Deserialize;
use std::f64::consts::SQRT_2;

pub const METHOD: Method = Method {
    name: "discovery_bound",
    title: "True-discovery bound",
    question: question::HOW_MUCH,
    sentence: "Guarantees that at least a stated share of a cluster is real, even for a cluster that you pick after looking.",
    controls: Controls::Bounds,
    citation: &["rosenblatt2018", "andreella2023", "chen2023"],
    settings: &[
        Setting::number("share", "Share of a cluster that must be real", "0.9", 0.01, 1.0),
        CONNECTIVITY,
        Setting { whole: true, ..Setting::number("shift", "Shift δ in voxels (default: 216 mm³)", "null", 0.0, 1e9) },
        Setting::count("largest_rank", "Largest rank K (default: 2% of the voxels)", "null", 1e9),
        Setting::number("rank_ratio", "Ratio between ranks (default: √2; 1 takes all)", "null", 1.0, 100.0),
    ],
    guarantee: |_| (Guarantee::Exact, "Its bounds hold simultaneously for all sets of voxels."),
    measure: Some(measure),
    reads: Reads::Nothing,
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    share: f64,
    shift: Option<usize>,
    largest_rank: Option<usize>,
    rank_ratio: Option<f64>,
}

fn ranks(correction: &Correction) -> Ranks {
    let Settings { shift, largest_rank, rank_ratio, .. } = correction.parse();
    // A ratio this near 1 would take very long to reach the second rank.
    let ratio = rank_ratio.map_or(SQRT_2, |ratio| if ratio < 1.001 { 1.0 } else { ratio });
    Ranks { shift, largest: largest_rank, ratio }
}

fn measure(correction: &Correction) -> Measure {
    Measure::Envelope(ranks(correction))
}

/// With subjects, the cuts are the highest that no more than a share α of the shuffles crosses.
fn calibrated(context: &Context, share: f64) -> Result<(Categories, Vec<f64>, Decision)> {
    let ranks = ranks(context.settings);
    if ranks.among(context.space).1.len() > MOST_RANKS {
        refuse!("It would have more than {MOST_RANKS} ranks. Raise \"rank_ratio\", or lower \"largest_rank\".");
    }
    let (permutations, null) = recorded(context, Measure::Envelope(ranks))?;
    let (permuter, envelope) = (permutations.permuter, permutations.permuter.envelope(ranks));
    let permuted = context.evidence.permuted.as_ref().expect("there are permutations of it");
    let stat = context.model.expect("there are permutations of it").by_site(&permuted.0);
    let Some(minus_ln_lambda) = threshold(permutations.null, Measure::Envelope(ranks), context.level()) else {
        let too_few = format!("With {} permutations every bound is 0. Run more, if the design allows.", null.len());
        return Ok((Categories::none(stat.len()), stat, Decision::default().warnings([too_few])));
    };
    let categories =
        Categories::of_calibration(&permuter.observe(Measure::Peak { v: 1 }, permuted), envelope, minus_ln_lambda);
    let shift = envelope.shift;
    let smallest = if share < 1.0 {
        format!("a share of {share} needs at least {}", count((shift as f64 / (1.0 - share) - 1e-6).ceil() as usize))
    } else {
        "none has a share of 1".into()
    };
    let small_sets = format!(
        "A set of {shift} voxels or fewer always gets 0, and {smallest}. Permutation FWER serves small, strong peaks."
    );
    let decision = Decision::default()
        .detail("shift", "Shift δ", shift as f64)
        .detail("scale", "Scale λ", libm::exp(-minus_ln_lambda))
        .note_if(shift > 0, &small_sets);
    Ok((categories, stat, decision))
}

fn by_ari(context: &Context) -> (Categories, Vec<f64>, Decision) {
    let evidence = context.evidence;
    let h = hommel(&evidence.p, context.level());
    let sign = evidence.tail.sign();
    let stat = evidence.z.iter().map(|z| sign * z).collect();
    (
        Categories::of_ari(&evidence.p, h, context.level()),
        stat,
        Decision::default().detail("hommel", "Hommel's h", h as f64),
    )
}

fn apply(context: &Context) -> Result<Decision> {
    let Settings { share, .. } = context.settings.parse();
    let (categories, stat, mut decision) =
        if context.model.is_some() { calibrated(context, share)? } else { by_ari(context) };
    let evidence = context.evidence;
    let shares = if evidence.is_brief() || categories.bound_of_all() == 0 {
        vec![0.0; stat.len()]
    } else {
        best_shares(&categories, context.space, &stat, evidence.tail, context.settings.connectivity())
    };
    decision.significant = shares.iter().map(|&guaranteed| guaranteed >= share).collect();
    decision.bounds = Some(categories);
    decision.notes.push("A bound does not say which voxels are the true ones, and 0 does not mean that there is no effect. “Real” means associated, which includes voxels that are merely damaged or altered together with the cause.".into());
    Ok(decision.layer("share", "Largest guaranteed share of any cluster that holds the voxel", Look::Amount, shares))
}
