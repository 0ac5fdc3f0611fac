//! An analysis that has been checked, with its defaults filled in.

use super::defaults;
use crate::analysis::Analysis;
use crate::analysis::data::{Data, Study, side_images};
use crate::error::{Result, refuse};
use crate::io::Folder;
use crate::notes::Notes;
use crate::study::{Atlas, Cohort, Kind, MaskThreshold, Tail, Transform, Which, settle_map};
use crate::voxelwise::{TestKind, TestSettings};
use serde::Serialize;
use std::ops::Deref;

/// It reads as an [`Analysis`], but cannot be edited. Each step of planning gives a new one that spells out more.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Resolved(Analysis);

impl Deref for Resolved {
    type Target = Analysis;

    fn deref(&self) -> &Analysis {
        &self.0
    }
}

/// An association that differs among three or more groups has no direction.
fn as_f_test(test: &mut TestSettings) -> Result<()> {
    if test.kind != TestKind::FTest
        && (test.tail() != Tail::TwoSided || test.transform.unwrap_or_default() != Transform::None)
    {
        refuse!(
            "\"interaction_with\" has more than two groups, so its test is an F, which takes no direction or transform. Look in both directions, and remove any transform."
        );
    }
    test.kind = TestKind::FTest;
    test.tail = None;
    Ok(())
}

impl Resolved {
    /// Fills in every default that does not depend on the data.
    pub fn new(analysis: &Analysis) -> Result<Self> {
        let mut copy = analysis.clone();
        defaults::complete(&mut copy)?;
        Ok(Self(copy))
    }

    /// The same analysis, of one of its several tests.
    pub(super) fn with_test(&self, test: TestSettings) -> Result<Self> {
        Self::new(&Analysis { test: Some(test), ..self.0.clone() })
    }

    /// Spells out what a ready-made map's header says of its scale.
    pub(super) fn with_map(self, folder: &dyn Folder, notes: &mut Notes) -> Result<Self> {
        let Self(mut analysis) = self;
        let input = &mut analysis.input;
        let image = side_images(input, folder).open(input.image.as_deref().unwrap_or_default(), "map")?;
        settle_map(&image, input, notes)?;
        Ok(Self(analysis))
    }

    /// Spells out what joining the table to the images has settled.
    pub(super) fn with_cohort(self, cohort: &Cohort) -> Result<Self> {
        let Self(mut analysis) = self;
        let (input, design) = (&mut analysis.input, &cohort.design);
        if let Some(test) = &mut analysis.test {
            let variables = cohort.variables.clone();
            test.covariates = variables.covariates;
            test.contrast = variables.contrast.map(Which::Number);
            test.pair = variables.pair;
            test.reference = design.reference.clone().or(variables.reference);
            if design.interaction.as_ref().is_some_and(|groups| groups.labels.len() > 2) {
                as_f_test(test)?;
            }
            test.check_covariates(!design.covariates.is_empty())?;
            design.nuisance(cohort.subjects.len(), &[])?;
            if input.contrasts.is_some() && test.kind != TestKind::FTest {
                let tests_the_mean = design.through_origin && input.kind == Kind::Images;
                test.kind = if tests_the_mean { TestKind::OneSample } else { TestKind::Regression };
            }
        }
        input.id_column.clone_from(&cohort.id_column);
        let sheet = cohort.table.as_ref().and_then(|table| table.sheet.clone());
        if let Some(profiles) = cohort.profiles.as_ref().filter(|_| input.scores.is_some()) {
            input.sheet.clone_from(&profiles.table.sheet);
            input.scores_sheet = sheet;
        } else {
            input.sheet = sheet;
        }
        Ok(Self(analysis))
    }

    /// Spells out what reading the data has settled. The notes are on the choice of atlas.
    pub(super) fn with_study(self, study: &Study) -> (Self, Notes) {
        let Self(mut analysis) = self;
        let notes = Atlas::settle(&mut analysis.input, analysis.format, &study.space);
        match &study.data {
            Data::Profiles(profiles) => analysis.input.positions = Some(profiles.names.clone()),
            Data::Images { stack, .. } if stack.threshold.is_none() => {
                analysis.input.mask_threshold = Some(MaskThreshold::NONE);
            }
            _ => {}
        }
        (Self(analysis), notes)
    }
}
