//! What a reader should know before trusting a result.

use super::assurance::{CEILING, Circumstances};
use super::coverage;
use super::numbers::{p_value, percent, proportion};
use crate::analysis::Analysis;
use crate::analysis::data::Study;
use crate::analysis::run::Run;
use crate::analysis::summary::CorrectionSummary;
use crate::correction::{Controls, Correction, Decision, Threshold};
use crate::message::{Message, message};
use crate::numeric::linear::dot;
use crate::numeric::{count_true, extent, skewness};
use crate::study::{BlockSource, Design, Kind, Tail};
use crate::text::{count, figure};
use crate::voxelwise::{Conversion, Evidence, LesionVolume, TestKind, TestSettings, log_volumes};
use std::collections::BTreeSet;

const FEWEST_TO_POOL: usize = 99;

/// Warns of a lesion study whose parametric p-values are likely to be too small.
fn sample_warning(design: &Design, test: &TestSettings) -> Option<Message> {
    let n = design.values.len();
    let skew = skewness(&design.values);
    let cause = match test.kind {
        _ if test.pools() => return None,
        TestKind::Fisher | TestKind::Liebermeister => return None,
        kind if skew.abs() > 1.0 && kind != TestKind::BrunnerMunzel && design.factor.is_none() => {
            format!("\"{}\" is skewed (skewness {})", design.name, figure(skew))
        }
        _ if n < 40 => format!("The sample is small ({n} subjects)"),
        _ => return None,
    };
    Some(message!(
        "{cause}, so FDR from parametric p-values may be too liberal. Set \"p_values\" to \"pooled\", or prefer the permutation methods."
    ))
}

/// Shuffles within blocks ignore what differs between them, but the statistic does not unless the model says so.
fn blocks_outside_the_model(design: &Design, test: &TestSettings) -> Option<Message> {
    let blocks = design
        .blocks
        .as_ref()
        .filter(|_| !test.moves_blocks() && test.variable.is_some() && test.kind.info().takes_covariates)?;
    let basis = design.nuisance(blocks.of_subject.len(), &[]).ok()?;
    let labels: BTreeSet<_> = blocks.of_subject.iter().flatten().collect();
    let indicator =
        |label: &u32| blocks.of_subject.iter().map(|block| f64::from(*block == Some(*label))).collect::<Vec<_>>();
    let is_outside = labels.into_iter().take(50).any(|label| basis.clone().extend(&indicator(label)));
    is_outside.then(|| {
        message!(
            "The blocks of {} restrict the shuffles, but are not in the model. If they differ in the score, make them a categorical covariate too.",
            blocks.name
        )
    })
}

/// Volume alone is too little when a few lesions are far larger than the rest, or when the score is curved in it.
fn linear_volume_warning(design: &Design, test: &TestSettings, volumes: &[f64]) -> Option<Message> {
    const MOST_SKEWNESS: f64 = 2.0;
    const LARGEST_T: f64 = 3.5;
    // The logistic model's own covariate is close to the logarithm already.
    if test.lesion_volume() != LesionVolume::Covariate || test.kind == TestKind::Logistic {
        return None;
    }
    let basis = design.nuisance(volumes.len(), &[(String::new(), volumes.to_vec())]).ok()?;
    let (mut score, mut logarithms) = (design.values.clone(), log_volumes(volumes));
    basis.unit_residual(&mut score);
    basis.unit_residual(&mut logarithms);
    let df = volumes.len().saturating_sub(basis.rank() + 1) as f64;
    let t_of_logarithm = Conversion::T { df }.stat(dot(&score, &logarithms));
    let cause = match skewness(volumes) {
        skew if skew > MOST_SKEWNESS => format!("Lesion volume is strongly skewed (skewness {})", figure(skew)),
        _ if t_of_logarithm.abs() > LARGEST_T => {
            format!("\"{}\" does not depend linearly on lesion volume", design.name)
        }
        _ => return None,
    };
    Some(message!(
        "{cause}, so a linear covariate adjusts for it poorly and can give false positives. Set \"lesion_volume\" to \"volume_and_log\"."
    ))
}

/// The warnings that a study draws before it is run. `reads_p` says whether any correction reads p-values.
pub fn of_study(study: &Study, design: &Design, analysis: &Analysis, reads_p: bool) -> Vec<Message> {
    let Some(test) = &analysis.test else { return Vec::new() };
    let mut warnings = Vec::new();
    if let Some(lesions) = study.lesions() {
        warnings.extend(coverage::warnings(lesions, &analysis.input));
        warnings.extend(super::tracts::warnings(lesions));
        warnings.extend(linear_volume_warning(design, test, &lesions.sizes));
    }
    warnings.extend(of_design(design, test, analysis.input.kind, reads_p));
    warnings
}

/// Settings that are unsafe for this design.
fn of_design(design: &Design, test: &TestSettings, kind: Kind, reads_p: bool) -> Vec<Message> {
    let mut warnings = Vec::from_iter(blocks_outside_the_model(design, test));
    if test.moves_blocks() && !test.pools() {
        warnings.push("The maps p and z are parametric, and wrong for rows that are not independent. Report only the corrected results.".into());
    }
    if kind != Kind::Lesions {
        return warnings;
    }
    warnings.extend(sample_warning(design, test).filter(|_| reads_p));
    if design.interaction.is_some() {
        warnings.push("The interaction shuffles the group labels, which assumes that the groups are otherwise alike: in their lesions, and in the spread of the score.".into());
    }
    if Circumstances::new(Some(test), Some(design)).has_awkward_ceiling {
        warnings.push(message!("{CEILING} Permutation FWER, cluster and TFCE results are therefore labelled exploratory; run the error check."));
    }
    if test.controls_volume() && design.values.len() >= 20 {
        let remedy = match (test.blocks == Some(BlockSource::None), reads_p && !test.pools()) {
            (true, true) => "\"blocks\" to \"lesion_volume\" and \"p_values\" to \"pooled\"",
            (true, false) => "\"blocks\" to \"lesion_volume\"",
            (false, true) => "\"p_values\" to \"pooled\"",
            (false, false) => return warnings,
        };
        let risk = "A score that is at ceiling for small lesions, or spreads with their size, gives false positives although lesion volume is controlled for.";
        warnings.push(message!("{risk} To prevent that, set ").then(remedy).then("."));
    }
    warnings
}

pub fn of_run(run: &Run) -> Vec<Message> {
    let (analysis, evidence) = (&run.analysis, &run.evidence);
    let corrections = analysis.corrections();
    let reads_p = corrections.iter().any(|correction| correction.measure().is_none());
    let mut warnings = of_study(&run.study, &run.cohort.design, analysis, reads_p);
    if run.null.pooled.is_some() && evidence.parametric.is_some() && run.null.len < FEWEST_TO_POOL {
        warnings.push(message!(
            "The p-values are pooled from only {} permutations, so they are coarse and uncertain. Use more, if the design allows.",
            run.null.len
        ));
    }
    if let Some(test) = analysis.test.as_ref().filter(|_| analysis.input.kind == Kind::Lesions) {
        if analysis
            .input
            .min_subjects
            .as_ref()
            .is_some_and(|minimum| minimum.of(evidence.subjects).is_ok_and(|least| least < test.kind.smallest_group()))
        {
            warnings.push("This test needs two subjects in each group, so the minimum overlap was raised to 2.".into());
        }
        if let Some(separated) = evidence.separated.as_deref().map(count_true).filter(|&separated| separated > 0) {
            let outcome = if test.firth == Some(true) {
                "Firth's correction was applied there"
            } else {
                "Their Wald p says nothing; set \"firth\" to correct them"
            };
            let finding =
                message!("{} voxels are separated: the model predicts their lesions perfectly. ", count(separated));
            warnings.push(finding.then(outcome).then("."));
        }
        if test.kind == TestKind::Logistic && analysis.permutes() {
            warnings.push("Permutations use the logistic model's score statistic, not the Wald z. Their thresholds and pooled p-values follow the map of that statistic.".into());
        }
    }
    let uses = |method: &str| corrections.iter().any(|correction| correction.method == method);
    if let Some(levels) = evidence.levels.filter(|_| uses("bh") && !uses("binned_eb")) {
        warnings.push(message!("The p-values are rounded to multiples of 1/{levels}, which can mislead BH. Consider binned empirical Bayes, which is made for such maps."));
    }
    warnings
}

/// Warns of the findings of a correction that often finds something in pure noise, and could have been gated.
pub fn lacks_gate(run: &Run, correction: &Correction) -> Option<Message> {
    /// Above this, 200 simulated studies show that a level of 0.05 does not hold.
    const MOST_FALSE_ALARMS: f64 = 0.08;
    let is_correction = correction.about().controls != Controls::SingleTest;
    let could_be_gated = is_correction && run.analysis.test.is_some() && !correction.is_gated();
    let entry = correction.as_exploratory()?;
    let on_lesions = entry.on_lesions.filter(|_| run.analysis.input.kind == Kind::Lesions);
    let false_alarms = on_lesions.unwrap_or(entry.ungated.false_alarms);
    (could_be_gated && false_alarms > MOST_FALSE_ALARMS).then(|| {
        message!(
            "It found something in {} of simulated studies with no effect. Set \"gate\" to true, so that it reports nothing unless a permutation test finds an effect somewhere.",
            percent(false_alarms)
        )
    })
}

/// Why nothing is significant: how far the strongest site fell short, and whether the effect runs the other way.
pub fn explain_empty(summary: &CorrectionSummary, decision: &Decision, evidence: &Evidence) -> String {
    let shortfall = match (decision.threshold, &decision.adjusted_p) {
        _ if decision.bounds.is_some() => {
            format!(
                "No cluster reaches the share. Of all that were tested, at least {} have an effect.",
                count(decision.claims())
            )
        }
        (Some(Threshold { value, scale, strongest }), _) => {
            format!("The largest {} is {}, and the threshold is {}.", scale.name(), figure(strongest), figure(value))
        }
        (None, Some(adjusted)) => format!(
            "The strongest result has a corrected {}, and the level is {}.",
            p_value(extent(adjusted.iter().copied()).0, summary.p_floor),
            proportion(summary.level)
        ),
        (None, None) => {
            format!("The strongest result has an uncorrected {}.", p_value(extent(evidence.p.iter().copied()).0, None))
        }
    };
    if evidence.numerator_df.is_some() {
        return format!("Nothing is significant. {shortfall}");
    }
    let (opposite, tested) = extent(evidence.parametric_z().iter().copied());
    let reversed = evidence.tail != Tail::TwoSided && evidence.subjects > 0 && -opposite > tested.max(3.0);
    let direction = match reversed {
        true => format!(
            " The strongest effect runs the other way (z = {}): check the direction of the score.",
            figure(-opposite)
        ),
        false if evidence.tail != Tail::TwoSided && evidence.subjects > 0 => {
            " There is no strong effect the other way either.".into()
        }
        false => String::new(),
    };
    format!("Nothing is significant. {shortfall}{direction}")
}
