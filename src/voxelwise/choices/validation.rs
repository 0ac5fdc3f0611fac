//! The combinations of a test's settings that are refused.

use super::settings::{LesionVolume, TESTS, TestInfo, TestKind, TestSettings};
use crate::error::{Result, refuse};
use crate::study::{BlockSource, Input, Kind, Tail, Transform};

const MOST_SCORES: usize = 100;

impl TestSettings {
    /// What is tested must be said once.
    fn check_what_is_tested(&self, input: &Input) -> Result<()> {
        let info = self.kind.info();
        let ways = [self.variable.is_some(), self.variables.is_some(), self.joint.is_some()];
        let given = crate::numeric::count_true(&ways);
        if input.contrasts.is_some() {
            let is_linear = matches!(self.kind, TestKind::Regression | TestKind::OneSample | TestKind::FTest);
            if given > 0 || self.covariates.iter().flatten().count() > 0 || !is_linear {
                refuse!(
                    "With \"contrasts\", the FSL design gives the variable and the covariates. Use regression, and remove \"variable\" and \"covariates\"."
                );
            }
        } else if given > 1 {
            refuse!("\"variable\", \"variables\" and \"joint\" each say what is tested. Give only one of them.");
        } else if info.takes_variable != (given == 1) {
            let remedy = if info.takes_variable {
                "needs \"variable\": the column with the score or group"
            } else {
                "has no \"variable\". Remove it, or use regression"
            };
            refuse!("The {} test {remedy}.", info.name);
        }
        let listed = self.variables.as_ref().map(Vec::len).or(self.joint.as_ref().map(Vec::len));
        if listed.is_some_and(|count| !(1..=MOST_SCORES).contains(&count)) {
            refuse!("\"variables\" and \"joint\" take from 1 to {MOST_SCORES} columns.");
        }
        if self.interaction_with.is_some() && self.interaction_with == self.variable {
            refuse!("\"interaction_with\" is the variable itself. Choose another column.");
        }
        Ok(())
    }

    pub fn validate(&self, input: &Input) -> Result<()> {
        let (info, lesions) = (self.kind.info(), input.kind == Kind::Lesions);
        let (name, applies) = (info.name, |info: &TestInfo| if lesions { info.for_lesions } else { info.for_images });
        if !applies(info) {
            let others: Vec<_> = TESTS.iter().filter(|info| applies(info)).map(|info| info.name).collect();
            refuse!(
                "The {name} test does not apply to input of kind \"{}\". Use one of: {}.",
                input.kind.name(),
                others.join(", ")
            );
        }
        let covariates = self.covariates.iter().flatten();
        let beside_interaction = covariates.clone().filter(|&name| Some(name) != self.interaction_with.as_ref());
        crate::limits::check_design_columns(beside_interaction.count(), "covariates")?;
        crate::limits::check_design_columns(self.joint.iter().flatten().count(), "columns to test jointly")?;
        self.check_covariates(covariates.count() > 0)?;
        if self.lesion_volume() != LesionVolume::None && !lesions {
            refuse!("\"lesion_volume\" applies only to lesions. Remove it.");
        }
        if !info.lesion_volumes.contains(&self.lesion_volume()) {
            let modes = serde_json::to_string(&info.lesion_volumes).unwrap_or_default();
            refuse!(
                "The {name} test cannot take this \"lesion_volume\"; it takes {modes}. Use regression for the others."
            );
        }
        self.check_what_is_tested(input)?;
        if (self.kind == TestKind::SeedCorrelation) != self.seed_mm.is_some() {
            refuse!("The seed_correlation test, and no other, needs \"seed_mm\": the seed's [x, y, z] in mm.");
        }
        if self.blocks == Some(BlockSource::LesionVolume) && !lesions {
            refuse!("Only lesions can form \"blocks\" by lesion_volume. Name a column or a .grp file, or remove it.");
        }
        let has_own_blocks = matches!(self.blocks, Some(BlockSource::Column(_) | BlockSource::File(_)));
        let is_f = self.kind == TestKind::FTest;
        let is_plain_regression = self.kind == TestKind::Regression && input.contrasts.is_none();
        let takes_interaction = (is_plain_regression || (is_f && input.contrasts.is_none()))
            && self.joint.is_none()
            && (!self.controls_volume() || self.lesion_volume().is_covariate());
        let is_one_term = self.variable.is_some() && self.interaction_with.is_none();
        let strays = [
            (
                "tail",
                is_f && self.tail.is_some_and(|tail| tail != Tail::TwoSided),
                "a statistic with a sign, which F lacks",
            ),
            ("joint", self.joint.is_some() && !is_f, "f_test"),
            ("pairwise", self.pairwise == Some(true) && !(is_f && is_one_term), "an f_test of one factor"),
            ("compare", self.compare.is_some() && !(is_plain_regression && is_one_term), "regression on one factor"),
            ("variables", self.variables.is_some() && self.kind == TestKind::Paired, "a test that is not paired"),
            ("across_scores", self.across_scores.is_some() && !self.is_many(), "several scores or contrasts"),
            (
                "interaction_with",
                self.interaction_with.is_some() && !takes_interaction,
                "regression or f_test of a variable, with lesion volume as a covariate or left out",
            ),
            ("block_shuffle", self.moves_blocks() && !has_own_blocks, "\"blocks\" from a column or a .grp file"),
            ("firth", self.firth == Some(true) && self.kind != TestKind::Logistic, "the logistic test"),
            ("pair", self.pair.is_some() && self.kind != TestKind::Paired, "the paired test"),
            (
                "large_sample",
                self.large_sample == Some(true) && (lesions || self.kind != TestKind::Welch),
                "welch on images or profiles",
            ),
            ("contrast", self.contrast.is_some() && input.contrasts.is_none(), "an analysis with \"input.contrasts\""),
            (
                "transform",
                self.transform.unwrap_or_default() != Transform::None
                    && (is_f || self.compare.is_some() || (self.variable.is_none() && self.variables.is_none())),
                "a test of one numeric variable",
            ),
        ];
        match strays.iter().find(|(_, stray, _)| *stray) {
            Some((key, _, owner)) => refuse!("\"test.{key}\" applies only to {owner}. Remove it."),
            None => Ok(()),
        }
    }
}
