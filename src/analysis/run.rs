//! One planned test together with all that was computed for it.

use super::data::{Data, Tested};
use super::plan::PlannedTest;
use crate::correction::Batch;
use crate::multivariate::Fitted;
use crate::permutation::Null;
use crate::voxelwise::{Evidence, Model};
use std::ops::Deref;
use std::sync::Arc;

pub struct Run {
    pub plan: PlannedTest,
    pub tested: Arc<Tested>,
    /// What the corrections read: that of `tested`, perhaps with pooled p-values.
    pub evidence: Evidence,
    pub null: Null,
    pub models: Vec<Arc<Fitted>>,
}

/// The plan's analysis, cohort, study and atlas can be read through the run.
impl Deref for Run {
    type Target = PlannedTest;

    fn deref(&self) -> &PlannedTest {
        &self.plan
    }
}

impl PlannedTest {
    pub(super) fn batch<'a>(&'a self, model: Option<&'a Model>) -> Batch<'a> {
        Batch {
            corrections: self.analysis.corrections(),
            side_data: &self.side_data,
            space: &self.study.space,
            model,
            permutations: self.analysis.permutations.unwrap_or_default(),
            seed: self.analysis.seed(),
            wants_ladder: self.analysis.ladder != Some(false),
        }
    }
}

impl Run {
    pub fn batch(&self) -> Batch<'_> {
        self.plan.batch(self.tested.model.as_ref())
    }

    pub fn unit_in_singular(&self) -> &'static str {
        self.unit().trim_end_matches('s')
    }

    /// What is tested and counted.
    pub fn unit(&self) -> &'static str {
        match self.study.data {
            Data::Profiles(_) => "positions",
            _ if self.analysis.input.tests_tracts() => "tracts",
            _ if self.study.space.regions.is_some() => "regions",
            _ => "voxels",
        }
    }
}
