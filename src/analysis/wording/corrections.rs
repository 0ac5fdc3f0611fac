//! What a correction is called in a paper, and what it controls.

use super::design::several_tests;
use super::numbers::{level_in_percent, proportion};
use crate::analysis::run::Run;
use crate::analysis::summary::CorrectionSummary;
use crate::correction::{Controls, Correction, Guarantee};
use crate::text::count;

/// The method as a noun within a sentence.
pub fn procedure(correction: &Correction) -> String {
    let title = correction.about().title;
    match (correction.method.as_str(), correction.errors_that_count()) {
        ("permutation_fwer", 1) => "the permutation distribution of the maximum statistic".into(),
        ("permutation_fwer", v) => format!("the permutation distribution of the {} largest statistic", ordinal(v)),
        ("cluster_size", _) => "the permutation distribution of the maximum cluster size".into(),
        ("cluster_mass", _) => "the permutation distribution of the maximum cluster mass".into(),
        ("tfce", _) => "permutation of the threshold-free cluster enhancement (TFCE) statistic".into(),
        ("permutation_fdr", _) => "the Benjamini-Hochberg procedure on permutation p-values".into(),
        ("bonferroni", _) => "the Bonferroni method".into(),
        ("two_stage", _) => "the two-stage Benjamini-Hochberg procedure".into(),
        ("storey", _) => "Storey's adaptive procedure".into(),
        ("wabh", _) => "the weighted adaptive Benjamini-Hochberg procedure".into(),
        ("weighted_bh", _) => "the weighted Benjamini-Hochberg procedure".into(),
        ("weighted_holm", _) => "the weighted Holm procedure".into(),
        ("ten_percent_rule", _) => "the Benjamini-Hochberg procedure with the 10% rule".into(),
        ("ihw", _) => "independent hypothesis weighting".into(),
        ("cluster_fdr", _) => "the Benjamini-Heller procedure".into(),
        ("binned_eb", _) => "binned empirical Bayes".into(),
        ("discovery_bound", _) => "all-resolutions inference".into(),
        ("adapt" | "camt" | "laws" | "napa" | "gap", _) => title.into(),
        _ => format!("the {title} procedure"),
    }
}

pub fn ordinal(number: usize) -> String {
    let ending = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{}{ending}", count(number))
}

/// The error rate that its level bounds, without an article.
pub fn error_rate(correction: &Correction) -> String {
    match (correction.about().controls, correction.errors_that_count()) {
        (Controls::FamilyWise, v @ 2..) => format!("probability of {} or more false positives", count(v)),
        (controls, _) => controls.name().into(),
    }
}

/// Whether the correction holds across the several scores of which this run is one.
pub fn is_across_scores(run: &Run, correction: &Correction) -> bool {
    correction.measure().is_some_and(|measure| run.null.across(measure).is_some())
}

/// The share of a cluster that a true-discovery bound must guarantee.
fn guaranteed_share(correction: &Correction) -> String {
    level_in_percent(correction.settings.get("share").and_then(|share| share.as_f64()).unwrap_or_default())
}

/// How a result was corrected, as it stands in brackets: `family-wise error corrected, p < .05`.
pub fn in_brackets(run: &Run, correction: &Correction, summary: &CorrectionSummary) -> String {
    let level = proportion(summary.level);
    let across = match is_across_scores(run, correction) {
        true => format!(" across all {}", several_tests(run)),
        false => String::new(),
    };
    let by = match correction.method.as_str() {
        "permutation_fwer" | "bh" => String::new(),
        "cluster_size" => " by cluster size".into(),
        "cluster_mass" => " by cluster mass".into(),
        "tfce" => " with TFCE".into(),
        _ => format!(" by {}", procedure(correction)),
    };
    let claim = match (correction.about().controls, correction.errors_that_count()) {
        (Controls::SingleTest, _) => return format!("uncorrected, p < {level}"),
        (Controls::Bounds, _) => format!(
            "true discovery proportion of at least {} in each cluster, with {} confidence",
            guaranteed_share(correction),
            level_in_percent(1.0 - summary.level)
        ),
        (Controls::FamilyWise | Controls::FamilyWiseOfClusters, 1) => {
            format!("family-wise error corrected{by}{across}, p < {level}")
        }
        (Controls::FamilyWise | Controls::FamilyWiseOfClusters, v) => {
            format!("corrected{by}{across} for {} or more false positives, p < {level}", count(v))
        }
        (Controls::FalseDiscoveriesOfClusters, _) => {
            format!("cluster-level false discovery rate corrected, q < {level}")
        }
        (Controls::FalseDiscoveries | Controls::MarginalFalseDiscoveries, _) => {
            format!("false discovery rate corrected{by}, q < {level}")
        }
    };
    if summary.guarantee == Guarantee::Exploratory { format!("nominally {claim}; exploratory") } else { claim }
}

/// What the level means, for a reader who asks. `unit` is in the singular.
pub fn meaning(correction: &Correction, summary: &CorrectionSummary, unit: &str) -> String {
    let level = level_in_percent(summary.level);
    let null_study = |what: String| format!("A study with no effect would show {what} at most {level} of the time.");
    let on_average = |what: &str| {
        format!("On average over studies, at most {level} of the significant {what}s are false positives.")
    };
    match (correction.about().controls, correction.errors_that_count()) {
        (Controls::SingleTest, _) => {
            format!("With no effect, about {level} of the {unit}s would still be significant.")
        }
        _ if summary.guarantee == Guarantee::Exploratory => {
            format!("The level of {level} is nominal: the real error rate may be higher.")
        }
        (Controls::Bounds, _) => format!("In at most {level} of studies is any of the bounds too high."),
        (Controls::FamilyWise, 1) => null_study(format!("any significant {unit}")),
        (Controls::FamilyWise, v) => null_study(format!("{} or more significant {unit}s", count(v))),
        (Controls::FamilyWiseOfClusters, _) => null_study("any significant cluster".into()),
        (Controls::FalseDiscoveriesOfClusters, _) => on_average("cluster"),
        (Controls::FalseDiscoveries | Controls::MarginalFalseDiscoveries, _) => on_average(unit),
    }
}
