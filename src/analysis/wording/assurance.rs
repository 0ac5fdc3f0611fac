//! A correction's label and what it rests on, for one analysis. The form, the summary and the methods paragraph all ask here.

use super::numbers::percent;
use crate::analysis::run::Run;
use crate::correction::{Correction, Guarantee, POSITIVE_DEPENDENCE, as_run_on_a_map};
use crate::message::Phrase;
use crate::study::{BlockSource, Design, is_at_ceiling};
use crate::voxelwise::{LesionVolume, TestKind, TestSettings};
use serde::Serialize;

/// A label and what it rests on.
#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Assurance {
    pub guarantee: Guarantee,
    pub basis: String,
    /// Why the correction is bound to fail on this study, if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(target_arch = "wasm32", tsify(optional))]
    pub obstacle: Option<&'static str>,
    /// The same as its parts; empty if there is none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(target_arch = "wasm32", tsify(optional))]
    pub obstacle_phrases: Vec<Phrase>,
}

impl Assurance {
    fn new(guarantee: Guarantee, basis: String) -> Self {
        Self { guarantee, basis, obstacle: None, obstacle_phrases: Vec::new() }
    }
}

/// What about a study bears on the guarantees.
#[derive(Clone, Copy, Default)]
pub struct Circumstances<'a> {
    /// `None` for a ready-made map, or without regard to any study.
    test: Option<&'a TestSettings>,
    is_map: bool,
    has_covariates: bool,
    flips_signs: bool,
    /// Whether lesion volume is controlled for, and a ceiling in the score defeats the blocks, or there are none.
    pub has_awkward_ceiling: bool,
}

/// With fewer subjects, a block of ten spans so wide a range of volumes that a ceiling still shows within it.
const FEWEST_FOR_A_CEILING: usize = 100;

pub const CEILING: &str = "The score has a ceiling or floor effect, and lesion volume is controlled for. In simulations of such scores at a level of 5%, the family-wise error rate was 7% to 9% with under 100 patients in blocks of volume, and up to 70% without blocks.";

fn has_awkward_ceiling(test: &TestSettings, scores: &[f64]) -> bool {
    let blocks_cope = test.blocks != Some(BlockSource::None) && scores.len() >= FEWEST_FOR_A_CEILING;
    // The logistic model has the score as a predictor, so its shape does not matter.
    test.controls_volume() && test.kind != TestKind::Logistic && is_at_ceiling(scores) && !blocks_cope
}

impl<'a> Circumstances<'a> {
    /// The `design` is known once the table has been read.
    pub fn new(test: Option<&'a TestSettings>, design: Option<&Design>) -> Self {
        let Some(settings) = test else { return Self { is_map: true, ..Self::default() } };
        // Only an FSL design, which has no variable of its own, has covariates that the settings do not name.
        let of_fsl = design.filter(|_| settings.variable.is_none()).is_some_and(|design| !design.covariates.is_empty());
        let has_columns = settings.covariates.iter().flatten().count() > 0
            || of_fsl
            || settings.interaction_with.is_some()
            || settings.compare.is_some();
        Self {
            test,
            is_map: false,
            has_awkward_ceiling: design.is_some_and(|design| {
                design.factor.is_none() && settings.compare.is_none() && has_awkward_ceiling(settings, &design.values)
            }),
            has_covariates: has_columns
                || settings.lesion_volume().is_covariate()
                || settings.lesion_volume() == LesionVolume::Score,
            flips_signs: matches!(settings.kind, TestKind::OneSample | TestKind::Paired)
                || design.is_some_and(|design| design.through_origin),
        }
    }

    pub fn of(run: &'a Run) -> Self {
        Self::new(run.analysis.test.as_ref(), Some(&run.cohort.design))
    }

    /// What permutation takes for granted.
    pub fn of_shuffles(self) -> String {
        let exchangeable = match self.test.map(|test| (test.moves_blocks(), test.blocks.as_ref())) {
            Some((true, _)) => "whole blocks of observations are exchangeable",
            Some((_, Some(BlockSource::LesionVolume))) => "patients with lesions of similar volume are exchangeable",
            Some((_, Some(BlockSource::Column(_) | BlockSource::File(_)))) => {
                "observations are exchangeable within blocks"
            }
            _ => "the observations are exchangeable",
        };
        let assumption = if self.flips_signs {
            "Sign flipping assumes that the errors are independent and symmetric about zero.".into()
        } else {
            format!(
                "Permutation assumes that {exchangeable} under the null hypothesis, so a difference in variance alone can also be detected."
            )
        };
        let caveat =
            if self.has_covariates { " With covariates, the test is approximate rather than exact." } else { "" };
        assumption + caveat
    }

    /// What the p-values take for granted; nothing is known of a ready-made map's.
    pub fn of_p_values(self) -> Option<&'static str> {
        Some(if self.test?.pools() {
            "Pooled permutation p-values do not assume normality. They are valid on average over each stratum under the global null hypothesis; this is not proved for each single test, or in the presence of effects."
        } else {
            "The p-values are parametric, and can be too small with skewed data, a ceiling effect or a small sample."
        })
    }

    /// The method's own label and what that rests on, before the design and its p-values are taken into account.
    pub fn grounds(self, correction: &Correction) -> (Guarantee, String) {
        let as_run = if self.is_map { as_run_on_a_map(correction) } else { correction.clone() };
        let (label, basis) = (correction.about().guarantee)(&as_run);
        if label == Guarantee::Exact && self.is_map {
            let (guarantee, as_for_bh) = POSITIVE_DEPENDENCE;
            return (guarantee, format!("{basis} {as_for_bh}"));
        }
        (label, basis.into())
    }

    pub fn assurance(self, correction: &Correction) -> Assurance {
        let (label, own_basis) = self.grounds(correction);
        if label == Guarantee::Exact && self.has_awkward_ceiling {
            return Assurance::new(Guarantee::Exploratory, CEILING.into());
        }
        let guarantee = if label == Guarantee::Exact && self.has_covariates { Guarantee::Proved } else { label };
        let of_evidence = match correction.measure() {
            Some(_) if !self.is_map => Some(self.of_shuffles()),
            _ => self.of_p_values().map(String::from),
        };
        let sentences: Vec<String> = [own_basis].into_iter().chain(measured(correction)).chain(of_evidence).collect();
        Assurance::new(guarantee, sentences.join(" "))
    }
}

/// How an exploratory correction fared in simulations.
fn measured(correction: &Correction) -> Option<String> {
    let entry = correction.as_exploratory()?;
    let (rates, gate) = if correction.is_gated() { (entry.gated, " and with the gate") } else { (entry.ungated, "") };
    let false_alarms = percent(rates.false_alarms);
    let [weak, strong] = rates.fdr.map(percent);
    let on_lesions = entry.on_lesions.filter(|_| !correction.is_gated());
    let on_lesions =
        on_lesions.map(|rate| format!(" On real lesions with no effect, it found something in {}.", percent(rate)));
    Some(format!(
        "In simulations of smooth noise at a level of 5%{gate}, it found something in {false_alarms} of studies with no effect, and its false discovery rate was {weak} with a weak effect and {strong} with a strong one.{}",
        on_lesions.unwrap_or_default()
    ))
}
