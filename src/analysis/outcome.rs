//! A finished analysis, and the files that it is saved as.

use super::Analysis;
use super::error_check::Tally;
use super::file::Planted;
use super::plan::PlannedTest;
use super::planted::Trials;
use super::report::{Report, assemble};
use super::run::Run;
use super::summary::Display;
use super::wording::methods_text::{self, Across, Described, Methods};
use super::wording::results_text;
use crate::correction::{Correction, Decision, Permutations, WhenClosed};
use crate::error::{Result, all_or_every_error};
use crate::io::{Folder, ValueMeaning, write_nifti};
use crate::multivariate::{Description, Fitted};
use crate::numeric::try_map_indices;
use crate::progress::Progress;
use crate::simulate::recovery_sheet;
use crate::volume::Grid;
use crate::voxelwise::Layer;
use serde::Serialize;

pub struct Outcome {
    pub run: Run,
    pub report: Report,
    tally: Tally,
    trials: Trials,
}

/// Paths and contents.
pub type Files = Vec<(String, Vec<u8>)>;
pub type Relocation<'a> = &'a dyn Fn(&str) -> String;

/// One correction may fail alone, but an analysis in which all do is refused.
fn refuse_if_all_failed(decisions: &[Result<Decision>], corrections: &[Correction]) -> Result<()> {
    if decisions.iter().any(Result::is_ok) {
        return Ok(());
    }
    let named = |(decision, correction): (&Result<Decision>, &Correction)| {
        decision.as_ref().map(drop).map_err(|error| error.after(format!("Correction \"{}\": ", correction.id())))
    };
    all_or_every_error(decisions.iter().zip(corrections).map(named)).map(drop)
}

/// `covered` has each voxel with its site.
pub fn map_file(grid: &Grid, covered: &[(u32, u32)], layer: &Layer) -> Vec<u8> {
    let values = covered.iter().map(|&(voxel, site)| (voxel, layer.values[site as usize]));
    let meaning = ValueMeaning { description: &layer.title, statistic: layer.statistic };
    write_nifti(grid, layer.storage(), meaning, layer.look.background(), values)
}

/// Adds `display.json`, which lists them all.
pub fn listed(mut files: Files, display: &Display) -> Files {
    let paths = files.iter().map(|(path, _)| path.clone()).chain(["display.json".into()]).collect();
    let display = Display { files: paths, ..display.clone() };
    files.push(("display.json".into(), serde_json::to_vec(&display).expect("our types serialise")));
    files
}

pub fn json(value: &impl Serialize) -> Vec<u8> {
    (serde_json::to_string_pretty(value).expect("our types serialise") + "\n").into_bytes()
}

impl Outcome {
    /// Makes each correction's decision, and the report.
    pub(super) fn new(mut run: Run, progress: &dyn Progress) -> Result<Self> {
        let batch = run.batch();
        let permuter = if run.analysis.permutes() { batch.permuter(&run.evidence, progress)? } else { None };
        let permutations = permuter.as_ref().map(|permuter| Permutations { permuter, null: &run.null });
        let decisions = batch.decide(&run.evidence, permutations, WhenClosed::CountWithheld, progress)?;
        refuse_if_all_failed(&decisions, batch.corrections)?;
        progress.begin("Summarising", 0);
        let report = assemble(&run, decisions, permutations);
        drop(permuter);
        // The report has its own copies of the maps, and the error check and the texts need no more.
        run.evidence.drop_maps();
        Ok(Self { tally: Tally::new(&run), run, report, trials: Trials::default() })
    }

    /// The error check so far, with `more` further shuffles. The result does not depend on how they are batched.
    pub(super) fn tally_with(&self, more: usize, progress: &dyn Progress) -> Result<Tally> {
        self.tally.with(&self.run, more, progress)
    }

    pub(super) fn accept(&mut self, tally: Tally) {
        tally.judge(&self.run, &mut self.report.summary);
        self.tally = tally;
    }

    /// Runs `more` further replicates at every sample size. Other settings than last time start afresh.
    pub fn plant(
        &mut self,
        settings: &Planted,
        more: usize,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<()> {
        self.trials.add(&self.run, settings, more, folder, progress)?;
        self.report.summary.planted = self.trials.recoveries(&self.run);
        for (folder, layer) in self.trials.layers(&self.run) {
            self.report.add_layers(&folder, [layer]);
        }
        Ok(())
    }

    /// Makes the next planted effect start afresh, even with the same settings.
    #[cfg(target_arch = "wasm32")]
    pub fn forget_planted(&mut self) {
        self.trials.settings = None;
    }

    /// The analysis that repeats these results, with the error check and the planted effect as far as they were run.
    pub fn saved_analysis(&self) -> Analysis {
        let planned = Analysis::clone(&self.run.analysis);
        let checked = Some(self.tally.settings()).filter(|check| check.shuffles > 0);
        Analysis {
            error_check: checked.or(planned.error_check),
            planted: self.trials.settings.clone().or(planned.planted),
            ..planned
        }
    }

    pub fn methods(&self) -> Methods {
        methods_text::write(&[self.described(None)], Across::LeastP)
    }

    /// `name` is given if this is one of several scores.
    pub(super) fn described<'a>(&'a self, name: Option<&'a str>) -> Described<'a> {
        Described { name, run: &self.run, summary: &self.report.summary }
    }

    /// The content of `results.txt`.
    pub fn results(&self) -> String {
        results_text::write(&self.run, &self.report.summary, &self.report.display)
    }

    /// The path and content of its `model.zip`, if it has one.
    pub fn saved_model(&self, fitted: &Fitted) -> Result<Option<(String, Vec<u8>)>> {
        let PlannedTest { study, cohort, analysis, .. } = &self.run.plan;
        let about =
            study.masks().and_then(|masks| Description::of(fitted, cohort, masks, &study.space, &analysis.input));
        let zipped = about.map(|about| about.zipped(&study.space, &fitted.weights)).transpose()?;
        Ok(zipped.map(|bytes| (format!("{}/model.zip", fitted.settings().id()), bytes)))
    }

    /// `methods` are those of the whole analysis, of which this may be one score.
    pub fn files(&self, methods: &Methods, relocate: Relocation, progress: &dyn Progress) -> Result<Files> {
        let analysis = self.saved_analysis().relocated(relocate);
        let Report { summary, display, layers, sheets, .. } = &self.report;
        let (grid, covered) = (&self.run.study.space.grid, self.run.study.space.covered());
        progress.begin("Writing maps", layers.len());
        let maps = try_map_indices(layers.len(), |index| {
            let bytes = map_file(grid, &covered, &layers[index]);
            progress.step(1).map(|()| (display.maps[index].path.clone(), bytes))
        });
        let texts = [("analysis.json", json(&analysis)), ("summary.json", json(summary))];
        let planted = (!summary.planted.is_empty()).then(|| ("planted.csv", recovery_sheet(&summary.planted).to_csv()));
        let mut files: Vec<_> = texts
            .into_iter()
            .chain(methods.files())
            .chain([("results.txt", self.results().into_bytes())])
            .chain(planted)
            .map(|(name, bytes)| (name.to_owned(), bytes))
            .chain(sheets.clone())
            .collect();
        files.extend(maps?);
        for fitted in &self.run.models {
            files.extend(self.saved_model(fitted)?);
        }
        Ok(listed(files, display))
    }
}
