//! What a correction needs of a study, judged before anything is run.

use super::{Correction, Needs, Setting};
use crate::study::{Design, Input, Kind};
use crate::voxelwise::{TestKind, TestSettings};

pub const AUXILIARY: Setting = Setting::map("auxiliary", "Map of the auxiliary statistic (default: the test's own)");

pub const NO_NEIGHBOURS: &str = "It needs neighbouring voxels, and regions have none. Use permutation FWER or BH.";
pub const NO_GATE: &str = "Its gate permutes subjects, which a ready-made map lacks. Remove \"gate\".";
pub const NO_LESIONS: &str =
    "It needs the number of subjects lesioned at each voxel, which only a lesion study has. Use BH with a mask.";
pub const NO_AUXILIARY: &str = "It needs an auxiliary statistic, which only a comparison of two groups of images or profiles, without covariates, gives. Give a map as \"auxiliary\", or use LAWS.";

/// The `design` is known once the table has been read.
fn gives_auxiliary(input: &Input, test: &TestSettings, design: Option<&Design>) -> bool {
    let is_plain = matches!(test.kind, TestKind::Welch | TestKind::Regression)
        && test.covariates.iter().flatten().count() == 0
        && test.interaction_with.is_none();
    let has_two_groups = design.is_none_or(|design| design.groups.is_some() && design.covariates.is_empty());
    input.kind != Kind::Lesions && is_plain && has_two_groups
}

impl Correction {
    /// Why it is bound to fail on this study, if it is.
    pub fn obstacle(
        &self,
        input: &Input,
        test: Option<&TestSettings>,
        design: Option<&Design>,
    ) -> Option<&'static str> {
        let has_auxiliary =
            self.settings.contains_key(AUXILIARY.key) || test.is_some_and(|test| gives_auxiliary(input, test, design));
        self.about().needs.iter().find_map(|need| match need {
            Needs::Neighbours => input.regions.is_some().then_some(NO_NEIGHBOURS),
            Needs::Lesions => (input.kind != Kind::Lesions).then_some(NO_LESIONS),
            Needs::Auxiliary => (!has_auxiliary).then_some(NO_AUXILIARY),
            Needs::Subjects => None,
        })
    }
}
