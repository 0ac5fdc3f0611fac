//! Resolves an analysis, once, into a plan: its files, and each test with its subjects, data and permutations.
//!
//! Nothing changes a plan afterwards. The caches, the saved `analysis.json` and the Methods all read it.

mod defaults;
mod expand;
mod failures;
mod resolved;
mod sharing;

pub use expand::Heading;
pub use failures::for_each_test;
pub use resolved::Resolved;

use super::Analysis;
use super::cache::{Cache, StudyKey};
use super::data::{Study, side_images};
use crate::correction::SideData;
use crate::error::{Result, refuse};
use crate::io::{Folder, Recording};
use crate::permutation::Measure;
use crate::progress::Progress;
use crate::study::{Atlas, Cohort, Kind, Sources, Variables};
use crate::text::count;
use crate::voxelwise::{AcrossScores, Shared};
use std::sync::Arc;

pub struct Plan {
    /// The whole analysis, of which each test has its own part.
    pub analysis: Resolved,
    /// There is a heading for each of `tests`, in their order.
    pub headings: Vec<Heading>,
    /// One or more, of which at least one has not failed. A single score is a list of one.
    pub tests: Vec<Result<PlannedTest>>,
    /// The name of every file that the results depend on.
    #[cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the page's files can be replaced"))]
    pub files: Vec<String>,
}

pub struct PlannedTest {
    /// The analysis that runs this test alone, with everything spelled out.
    pub analysis: Resolved,
    pub cohort: Cohort,
    pub study: Arc<Study>,
    /// All that the study was made from, with the files by identity.
    pub study_key: StudyKey,
    pub atlas: Atlas,
    /// For each correction, the maps that it names.
    pub side_data: Vec<Result<SideData>>,
    /// Set if it follows the permutations of all the tests, which then keep to its own blocks.
    pub shared: Option<Shared>,
}

/// Which of an analysis's tests are planned.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    All,
    /// Only the first test is planned, which is enough for a preview.
    First,
}

impl Resolved {
    pub fn corrects_across_scores(&self) -> bool {
        self.test.as_ref().is_some_and(|test| test.across_scores == Some(AcrossScores::LeastP))
    }
}

/// The least p across S scores can be as large as S/(B + 1).
fn check_enough_to_correct_across(analysis: &Analysis, scores: usize) -> Result<()> {
    let permutations = analysis.permutations.unwrap_or_default();
    for correction in
        analysis.corrections().iter().filter(|correction| correction.measure().is_some_and(Measure::has_extreme))
    {
        let needed = (scores as f64 / correction.level().get() - 1e-9).ceil() as usize - 1;
        if permutations < needed {
            refuse!(
                "{} permutations are too few to correct \"{}\" across {scores} scores. Use at least {}, and better {}.",
                count(permutations),
                correction.id(),
                count(needed),
                count(needed.max(200 * scores))
            );
        }
    }
    Ok(())
}

/// Joins the table to the images for one test of `whole`.
fn join(analysis: Resolved, whole: &Resolved, sources: &Sources) -> Result<(Resolved, Cohort)> {
    let Some(test) = &analysis.test else {
        let mut nobody = Cohort::default();
        return Ok((analysis.with_map(sources.folder, &mut nobody.notes)?, nobody));
    };
    let scores = whole.test.iter().flat_map(|test| test.variables.iter().flatten());
    let variables = Variables { all_scores: scores.map(|score| score.column().clone()).collect(), ..test.variables() };
    let cohort = Cohort::assemble(sources, &variables)?;
    Ok((analysis.with_cohort(&cohort)?, cohort))
}

/// The subjects of all the tests, and their images, which are read once.
struct Everyone {
    cohort: Cohort,
    /// `None` for profiles, which are in the table already, and for a ready-made map.
    study: Option<Arc<Study>>,
}

struct Planner<'a> {
    folder: &'a dyn Folder,
    cache: &'a mut Cache,
    progress: &'a dyn Progress,
}

impl Planner<'_> {
    fn read_study(&mut self, analysis: &Analysis, cohort: &Cohort) -> Result<Arc<Study>> {
        self.cache.study(analysis, cohort, self.folder, self.progress)
    }

    fn everyone(&mut self, joined: &[&(Resolved, Cohort)]) -> Result<Everyone> {
        let cohorts: Vec<&Cohort> = joined.iter().map(|(_, cohort)| cohort).collect();
        let cohort = sharing::everyone(&cohorts);
        let (analysis, _) = joined[0];
        let has_images = matches!(analysis.input.kind, Kind::Lesions | Kind::Images);
        let study = has_images.then(|| self.read_study(analysis, &cohort)).transpose()?;
        Ok(Everyone { cohort, study })
    }

    /// Takes a test's data out of everyone's, or reads them where those are not in memory.
    fn study(&mut self, analysis: &Analysis, cohort: &Cohort, everyone: &Everyone) -> Result<Arc<Study>> {
        let Some(whole) = &everyone.study else { return self.read_study(analysis, cohort) };
        if cohort.subjects.len() == everyone.cohort.subjects.len() {
            return Ok(whole.clone());
        }
        match whole.of_some(&sharing::rows_among(&everyone.cohort, cohort), analysis, self.progress)? {
            Some(part) => Ok(Arc::new(part)),
            None => self.read_study(analysis, cohort),
        }
    }

    fn test(&mut self, analysis: Resolved, cohort: Cohort, everyone: &Everyone, shares: bool) -> Result<PlannedTest> {
        let study_key = StudyKey::new(&analysis, &cohort, self.folder);
        let study = self.study(&analysis, &cohort, everyone)?;
        let shared = match analysis.test.as_ref().filter(|_| shares) {
            Some(test) => sharing::shared_by((&cohort, &study), (&everyone.cohort, everyone.study.as_deref()), test)?,
            None => None,
        };
        let (analysis, atlas_notes) = analysis.with_study(&study);
        let images = side_images(&analysis.input, self.folder);
        let mut atlas = Atlas::read(&analysis.input, &study.space.grid, images)?;
        atlas.notes.include(&atlas_notes);
        if let Some(disconnection) = study.disconnection() {
            atlas.add_tracts(&disconnection.tractogram, analysis.input.tests_tracts().then_some(&study.space));
        }
        let load = |correction| SideData::load(correction, images, &study.space);
        let side_data = analysis.corrections().iter().map(load).collect();
        Ok(PlannedTest { analysis, cohort, study, study_key, atlas, side_data, shared })
    }
}

impl Plan {
    /// Reads the files of an analysis, unless `cache` holds their data already.
    pub fn resolve(
        analysis: &Analysis,
        extent: Extent,
        folder: &dyn Folder,
        cache: &mut Cache,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let whole = Resolved::new(analysis)?;
        progress.begin("Reading headers", 0);
        let folder = &Recording::new(folder);
        let sources = Sources::read(&whole.input, &whole.side_files(folder), folder);
        let (mut headings, mut analyses) = expand::expand(&whole, &sources)?;
        if extent == Extent::First {
            headings.truncate(1);
            analyses.truncate(1);
        } else if whole.corrects_across_scores() {
            check_enough_to_correct_across(&whole, analyses.len())?;
        }
        let joined = for_each_test(&headings, analyses, |_, analysis| join(analysis, &whole, &sources))?;
        drop(sources);

        let mut planner = Planner { folder, cache, progress };
        let everyone = planner.everyone(&joined.iter().flatten().collect::<Vec<_>>())?;
        let shares = whole.is_many() && extent == Extent::All;
        let plan_test = |_, (analysis, cohort)| planner.test(analysis, cohort, &everyone, shares);
        let mut tests = for_each_test(&headings, joined, plan_test)?;
        // Permutations are shared by all the tests or by none, so that one rule corrects across them.
        if tests.iter().flatten().any(|test| test.shared.is_none()) {
            for test in tests.iter_mut().flatten() {
                test.shared = None;
            }
        }
        Ok(Self { analysis: whole, headings, tests, files: folder.names() })
    }
}
