//! An analysis together with all that was read and computed for it.

use super::Analysis;
use super::study::{Data, Study, Tested};
use crate::correction::{Batch, SideData};
use crate::error::Result;
use crate::multivariate::Fitted;
use crate::permutation::Null;
use crate::study::{Atlas, Cohort};
use crate::volume::Space;
use crate::voxelwise::{Evidence, Model};
use std::sync::Arc;

pub struct Run {
    pub analysis: Analysis,
    pub cohort: Cohort,
    pub study: Arc<Study>,
    pub atlas: Atlas,
    pub tested: Arc<Tested>,
    /// What the corrections read: that of `tested`, perhaps with pooled p-values.
    pub evidence: Evidence,
    pub side_data: Vec<Result<SideData>>,
    pub null: Null,
    pub models: Vec<Arc<Fitted>>,
}

impl Analysis {
    pub(super) fn batch<'a>(
        &'a self,
        space: &'a Space,
        model: Option<&'a Model>,
        side_data: &'a [Result<SideData>],
    ) -> Batch<'a> {
        let permutations = self.permutations.unwrap_or_default();
        Batch { corrections: self.corrections(), side_data, space, model, permutations, seed: self.seed() }
    }
}

impl Run {
    pub fn batch(&self) -> Batch<'_> {
        self.analysis.batch(&self.study.space, self.tested.model.as_ref(), &self.side_data)
    }

    pub fn unit_in_singular(&self) -> &'static str {
        self.unit().trim_end_matches('s')
    }

    /// What is tested and counted.
    pub fn unit(&self) -> &'static str {
        match self.study.data {
            Data::Profiles(_) => "positions",
            _ if self.study.space.regions.is_some() => "regions",
            _ => "voxels",
        }
    }
}
