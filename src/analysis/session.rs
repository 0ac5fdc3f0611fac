//! Runs analyses, keeping the last one's data, test and permutations for the next.

use super::Analysis;
use super::cache::{Cached, ImagesKey, NullKey, StudyKey, TestKey};
use super::run::Run;
use super::study::{Data, Study, Tested, side_images};
use crate::correction::{Correction, SideData};
use crate::error::{Result, refuse};
use crate::io::Folder;
use crate::multivariate::Fitted;
use crate::permutation::{Null, Shuffles};
use crate::progress::Progress;
use crate::study::{Cohort, Kind, LesionMasks, MaskThreshold, Tail, Transform, Which, settle_map};
use crate::voxelwise::{Demand, Shared, TestKind, TestSettings};
use std::sync::Arc;

#[derive(Default)]
pub struct Session {
    masks: Cached<ImagesKey, Arc<LesionMasks>>,
    study: Cached<StudyKey, Arc<Study>>,
    tested: Cached<TestKey, Arc<Tested>>,
    null: Cached<NullKey, Null>,
    models: Cached<NullKey, Vec<Arc<Fitted>>>,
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

/// A file of format 1 keeps its result, which is empty, and a warning.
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

/// Writes into the analysis what reading the data has settled.
fn spell_out(analysis: &mut Analysis, study: &Study) {
    match &study.data {
        Data::Profiles(profiles) => analysis.input.positions = Some(profiles.names.clone()),
        Data::Images { stack, .. } if stack.threshold.is_none() => {
            analysis.input.mask_threshold = Some(MaskThreshold::NONE)
        }
        _ => {}
    }
}

impl Session {
    /// Joins the table to the images, and fills in the defaults that depend on them.
    pub fn cohort(analysis: &mut Analysis, folder: &dyn Folder) -> Result<Cohort> {
        let Some(variables) = analysis.test.as_ref().map(|test| test.variables()) else {
            let input = &mut analysis.input;
            let image = side_images(input, folder).open(input.image.as_deref().unwrap_or_default(), "map")?;
            let mut nobody = Cohort::default();
            settle_map(&image, input, &mut nobody.notes)?;
            return Ok(nobody);
        };
        let side_files = analysis.side_files(folder);
        let cohort = Cohort::assemble(&analysis.input, &variables, &side_files, folder)?;
        if let Some(test) = &mut analysis.test {
            let variables = cohort.variables.clone();
            test.covariates = variables.covariates;
            test.contrast = variables.contrast.map(Which::Number);
            test.pair = variables.pair;
            test.reference = cohort.design.reference.clone().or(variables.reference);
            if cohort.design.interaction.as_ref().is_some_and(|groups| groups.labels.len() > 2) {
                as_f_test(test)?;
            }
            test.check_covariates(!cohort.design.covariates.is_empty())?;
            cohort.design.nuisance(cohort.subjects.len(), &[])?;
            if analysis.input.contrasts.is_some() && test.kind != TestKind::FTest {
                test.kind = if cohort.design.through_origin && analysis.input.kind == Kind::Images {
                    TestKind::OneSample
                } else {
                    TestKind::Regression
                };
            }
        }
        analysis.input.id_column.clone_from(&cohort.id_column);
        let sheet = cohort.table.as_ref().and_then(|table| table.sheet.clone());
        if let Some(profiles) = cohort.profiles.as_ref().filter(|_| analysis.input.scores.is_some()) {
            analysis.input.sheet.clone_from(&profiles.table.sheet);
            analysis.input.scores_sheet = sheet;
        } else {
            analysis.input.sheet = sheet;
        }
        Ok(cohort)
    }

    pub fn study(
        &mut self,
        analysis: &Analysis,
        cohort: &Cohort,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Arc<Study>> {
        let input = &analysis.input;
        let key = StudyKey::new(analysis, cohort, folder);
        let lacks_matrix =
            |study: &Study| input.kind == Kind::Images && study.matrix().is_none() && analysis.revisits_subjects();
        if self.study.get(&key).is_none_or(|study| lacks_matrix(study)) {
            self.study.clear();
            self.models.clear();
            self.tested.clear();
        }
        let mut read = || match input.kind {
            Kind::Lesions => {
                let masks =
                    self.masks.get_or(&key.images, || LesionMasks::read(cohort, input, progress).map(Arc::new))?;
                Study::of_lesions(masks.clone(), analysis, folder, progress)
            }
            Kind::Images => Study::of_images(cohort, analysis, folder, progress),
            Kind::Profiles => Study::of_profiles(cohort, input),
            Kind::Map => Study::of_map(input, folder, progress),
        };
        self.study.get_or(&key, || read().map(Arc::new)).cloned()
    }

    /// Fits those that the last run did not.
    fn models(
        &mut self,
        key: &NullKey,
        study: &Study,
        cohort: &Cohort,
        analysis: &Analysis,
        progress: &dyn Progress,
    ) -> Result<Vec<Arc<Fitted>>> {
        let kept = self.models.get_or(key, || Ok(Vec::new()))?;
        kept.retain(|fitted| analysis.models().contains(fitted.settings()));
        let mut models = Vec::new();
        for settings in analysis.models() {
            if !kept.iter().any(|fitted| fitted.settings() == settings) {
                kept.push(Arc::new(study.fit(settings, cohort, analysis, progress)?));
            }
            models.extend(kept.iter().find(|fitted| fitted.settings() == settings).cloned());
        }
        Ok(models)
    }

    /// Tests the study, fits its models and runs its permutations. `shared` is given for one of several scores.
    pub(super) fn permute(
        &mut self,
        mut analysis: Analysis,
        cohort: Cohort,
        study: Arc<Study>,
        shared: Option<Shared>,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Run> {
        let atlas = study.atlas(&mut analysis, folder)?;
        let key = TestKey {
            study: StudyKey::new(&analysis, &cohort, folder),
            test: analysis.test.clone(),
            design: cohort.design.clone(),
            seed: analysis.seed(),
            shared,
        };
        spell_out(&mut analysis, &study);
        let demand = Demand { permuted: analysis.permutes(), ..Demand::default() };
        if demand.permuted && self.tested.get(&key).is_some_and(|tested| tested.evidence.permuted.is_none()) {
            self.tested.clear();
        }
        let test = || {
            let mut tested = study.test(&cohort, &analysis, demand, progress)?;
            tested.model.iter_mut().for_each(|model| model.shared.clone_from(&key.shared));
            Ok(Arc::new(tested))
        };
        let tested = self.tested.get_or(&key, test)?.clone();

        let images = side_images(&analysis.input, folder);
        let load = |correction| SideData::load(correction, images, &study.space);
        let side_data: Vec<_> = analysis.corrections().iter().map(load).collect();
        let batch = analysis.batch(&study.space, tested.model.as_ref(), &side_data);
        let permuter = if demand.permuted { batch.permuter(&tested.evidence, progress)? } else { None };
        permuter.as_ref().map_or(Ok(()), |permuter| check_enough_shuffles(&analysis, &permuter.shuffles))?;

        let key = NullKey { test: key, permutations: analysis.permutations };
        let models = self.models(&key, &study, &cohort, &analysis, progress)?;
        let null = self.null.get_or(&key, || Ok(Null::default()))?;
        batch.complete(null, permuter.as_ref(), &tested.evidence, progress)?;
        let evidence = batch.pooled(tested.evidence.clone(), null);
        drop(permuter);
        Ok(Run { analysis, cohort, study, atlas, tested, evidence, side_data, null: null.clone(), models })
    }

    pub(super) fn forget_test(&mut self) {
        self.tested.clear();
    }
}
