//! Carries out plans, keeping the last one's data, test and permutations for the next.

use super::cache::{Cache, NullKey, TestKey};
use super::plan::{Extent, Plan, PlannedTest, for_each_test};
use super::run::Run;
use super::scores::{Scores, correct_across};
use super::{Analysis, Finished, Outcome};
use crate::correction::Correction;
use crate::error::{Result, refuse};
use crate::io::Folder;
use crate::multivariate::Fitted;
use crate::permutation::{Null, Shuffles};
use crate::progress::Progress;
use crate::voxelwise::Demand;
use std::sync::Arc;

#[derive(Default)]
pub struct Session {
    cache: Cache,
}

/// Adds to each stage which test it belongs to, where there are several.
struct Numbered<'a> {
    progress: &'a dyn Progress,
    suffix: String,
}

impl Progress for Numbered<'_> {
    fn begin(&self, stage: &str, total: usize) {
        self.progress.begin(&format!("{stage}{}", self.suffix), total);
    }

    fn advance(&self, steps: usize) {
        self.progress.advance(steps);
    }

    fn cancelled(&self) -> bool {
        self.progress.cancelled()
    }
}

/// Refuses a correction whose level no permutation p can reach. A file of format 1 keeps its empty result instead.
fn check_enough_shuffles(analysis: &Analysis, shuffles: &Shuffles) -> Result<()> {
    let runs = shuffles.len + 1;
    let is_out_of_reach =
        |correction: &&Correction| correction.permutes() && correction.level().get() * (runs as f64) < 1.0 - 1e-9;
    let Some(correction) = analysis.corrections().iter().find(is_out_of_reach).filter(|_| analysis.format >= 2) else {
        return Ok(());
    };
    let (id, level) = (correction.id(), correction.level().get());
    if shuffles.enumerated {
        refuse!(
            "The design allows only {runs} distinct shuffles, too few for \"{id}\" to give a p of {level}. Add subjects, use larger blocks, or remove that correction."
        );
    }
    refuse!("{} permutations are too few for \"{id}\" to give a p of {level}. Run more.", shuffles.len)
}

impl Session {
    pub fn plan(
        &mut self,
        analysis: &Analysis,
        extent: Extent,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Plan> {
        Plan::resolve(analysis, extent, folder, &mut self.cache, progress)
    }

    /// Fits the models of a test. Those that the last run fitted to the same data are used again.
    fn models(&mut self, key: &NullKey, plan: &PlannedTest, progress: &dyn Progress) -> Result<Vec<Arc<Fitted>>> {
        let wanted = plan.analysis.models();
        let kept = self.cache.models.get_or(key, || Ok(Vec::new()))?;
        kept.retain(|fitted| wanted.contains(fitted.settings()));
        let mut models = Vec::new();
        for settings in wanted {
            if !kept.iter().any(|fitted| fitted.settings() == settings) {
                kept.push(Arc::new(plan.study.fit(settings, &plan.cohort, &plan.analysis, progress)?));
            }
            models.extend(kept.iter().find(|fitted| fitted.settings() == settings).cloned());
        }
        Ok(models)
    }

    /// Computes one test's statistic, fits its models and runs its permutations.
    fn permute(&mut self, plan: PlannedTest, progress: &dyn Progress) -> Result<Run> {
        let PlannedTest { analysis, cohort, study, .. } = &plan;
        let key = TestKey {
            study: plan.study_key.clone(),
            test: analysis.test.clone(),
            design: cohort.design.clone(),
            seed: analysis.seed(),
            shared: plan.shared.clone(),
        };
        let demand = Demand { permuted: analysis.permutes(), ..Demand::default() };
        if demand.permuted && self.cache.tested.get(&key).is_some_and(|tested| tested.evidence.permuted.is_none()) {
            self.cache.tested.clear();
        }
        let test = || {
            let mut tested = study.test(cohort, analysis, demand, progress)?;
            if let Some(model) = &mut tested.model {
                model.shared.clone_from(&plan.shared);
            }
            Ok(Arc::new(tested))
        };
        let tested = self.cache.tested.get_or(&key, test)?.clone();

        let batch = plan.batch(tested.model.as_ref());
        let permuter = if demand.permuted { batch.permuter(&tested.evidence, progress)? } else { None };
        if let Some(permuter) = &permuter {
            check_enough_shuffles(analysis, &permuter.shuffles)?;
        }

        let key = NullKey { test: key, permutations: analysis.permutations };
        let models = self.models(&key, &plan, progress)?;
        let null = self.cache.null.get_or(&key, || Ok(Null::default()))?;
        batch.complete(null, permuter.as_ref(), &tested.evidence, progress)?;
        let evidence = batch.pooled(tested.evidence.clone(), null);
        drop(permuter);
        Ok(Run { plan, tested, evidence, null: null.clone(), models })
    }

    /// Frees the cache's copy of a run's evidence. The run has its own, and with many scores the copies add up.
    fn forget_evidence(&mut self, run: &mut Run) {
        self.cache.tested.clear();
        if let Some(tested) = Arc::get_mut(&mut run.tested) {
            tested.evidence = Default::default();
        }
    }

    /// Runs the tests, the corrections and the models. The error check and the planted effect are left for later.
    pub fn carry_out(&mut self, plan: Plan, progress: &dyn Progress) -> Result<Finished> {
        let Plan { analysis, headings, tests, .. } = plan;
        let is_many = analysis.is_many();
        let numbered = |place: usize| {
            let suffix = if is_many { format!(" ({} of {})", place + 1, headings.len()) } else { String::new() };
            Numbered { progress, suffix }
        };
        let mut runs = for_each_test(&headings, tests, |place, test| {
            let mut run = self.permute(test, &numbered(place))?;
            if is_many {
                self.forget_evidence(&mut run);
            }
            Ok(run)
        })?;
        if analysis.corrects_across_scores() {
            correct_across(&mut runs.iter_mut().flatten().collect::<Vec<_>>(), progress)?;
        }
        let mut outcomes = for_each_test(&headings, runs, |place, run| Outcome::new(run, &numbered(place)))?;
        Ok(if is_many {
            Finished::Many(Box::new(Scores::new(analysis, headings, outcomes)))
        } else {
            Finished::One(Box::new(outcomes.remove(0)?))
        })
    }

    /// Plans an analysis and carries it out.
    pub fn run(&mut self, analysis: &Analysis, folder: &dyn Folder, progress: &dyn Progress) -> Result<Finished> {
        let plan = self.plan(analysis, Extent::All, folder, progress)?;
        self.carry_out(plan, progress)
    }
}
