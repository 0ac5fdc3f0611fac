//! A correction's label and what it rests on, for one analysis. The form, the summary and the methods paragraph all ask here.

use crate::analysis::run::Run;
use crate::correction::{Correction, DEFAULTS, Guarantee, as_run_on_a_map};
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
}

impl Assurance {
    fn new(guarantee: Guarantee, basis: String) -> Self {
        Self { guarantee, basis, obstacle: None }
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

pub const CEILING: &str = "Many subjects share the most extreme score, and lesion volume is controlled for. For such scores we measured false alarms in 7% to 9% of studies at a level of 5%, with under 100 subjects in blocks by volume, and in up to 70% without blocks.";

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

    /// What shuffling takes for granted.
    pub fn of_shuffles(self) -> String {
        let among = match self.test.map(|test| (test.moves_blocks(), test.blocks.as_ref())) {
            Some((true, _)) => "any two blocks of subjects",
            Some((_, Some(BlockSource::LesionVolume))) => "any two subjects with lesions of like size",
            Some((_, Some(BlockSource::Column(_) | BlockSource::File(_)))) => "any two subjects of one block",
            _ => "any two subjects",
        };
        let assumption = if self.flips_signs {
            "Flipping signs assumes that, with no effect, each value is as likely to lie above zero as equally far below it.".into()
        } else {
            format!(
                "Shuffling assumes that, with no effect, {among} could as well have had each other's scores. So a score that only spreads more with damage, or in one group, is detected too, even if its average is the same."
            )
        };
        let caveat = if self.has_covariates {
            " With covariates, shuffling holds its level approximately, not exactly."
        } else {
            ""
        };
        assumption + caveat
    }

    /// What the p-values take for granted; nothing is known of a ready-made map's.
    pub fn of_p_values(self) -> Option<&'static str> {
        Some(if self.test?.pools() {
            "The p-values come from the shuffles of many like voxels together. They need no bell-shaped score, and are right on average over those voxels, which is not proved for each one or when some have an effect."
        } else {
            "The p-values come from a formula. A skewed score, a ceiling or a small sample can make them too small."
        })
    }

    pub fn assurance(self, correction: &Correction) -> Assurance {
        let method = correction.about();
        let as_run = if self.is_map { as_run_on_a_map(correction) } else { correction.clone() };
        let (label, own_basis) = (method.guarantee)(&as_run);
        if label == Guarantee::Exact && self.is_map {
            let (guarantee, as_for_bh) = (DEFAULTS.guarantee)(correction);
            return Assurance::new(guarantee, format!("{own_basis} {as_for_bh}"));
        }
        if label == Guarantee::Exact && self.has_awkward_ceiling {
            return Assurance::new(Guarantee::Exploratory, CEILING.into());
        }
        let guarantee = if label == Guarantee::Exact && self.has_covariates { Guarantee::Proved } else { label };
        let of_evidence =
            if method.measure.is_some() { Some(self.of_shuffles()) } else { self.of_p_values().map(String::from) };
        let basis = of_evidence.map_or_else(|| own_basis.into(), |more| format!("{own_basis} {more}"));
        Assurance::new(guarantee, basis)
    }
}
