//! Gathers a run's summary, maps, tables and charts.

mod bounds;
mod charts;
mod clusters;
mod layers;
mod models;
mod peaks;
mod profiles;
mod sample;
mod sheets;
mod summarise;

use self::clusters::Thresholded;
use crate::analysis::data::Data;
use crate::analysis::run::Run;
use crate::analysis::summary::{CorrectionDisplay, CorrectionSummary, Display, MapInfo, ModelDisplay, Summary};
use crate::analysis::wording::{self, findings::Found};
use crate::correction::{Correction, Decision, Permutations, null_chart, threshold};
use crate::error::Result;
use crate::io::Sheet;
use crate::message::{Message, message};
use crate::multivariate::{BY_FACES, Description, Fitted};
use crate::numeric::{Level, map_indices};
use crate::permutation::{Measure, Null};
use crate::study::Disconnection;
use crate::voxelwise::{Layer, Look};

const CLUSTERS_SHOWN: usize = 100;

pub struct Report {
    pub summary: Summary,
    pub display: Display,
    /// `summary` and `display` have these in the forms that they need.
    warnings: Vec<Message>,
    /// The maps' values, in the order of `display.maps`.
    pub layers: Vec<Layer>,
    /// Paths and contents.
    pub sheets: Vec<(String, Vec<u8>)>,
}

impl Report {
    pub fn layer(&self, path: &str) -> Option<&Layer> {
        self.layers.get(self.display.maps.iter().position(|map| map.path == path)?)
    }

    /// A layer takes the place of one with its path.
    pub fn add_layers(&mut self, folder: &str, layers: impl IntoIterator<Item = Layer>) {
        for layer in layers {
            let path = format!("{folder}{}.nii.gz", layer.name);
            if let Some(earlier) = self.display.maps.iter().position(|map| map.path == path) {
                self.display.maps.remove(earlier);
                self.layers.remove(earlier);
            }
            self.display.maps.push(MapInfo { path, title: layer.title.clone(), look: layer.look });
            self.layers.push(layer);
        }
    }

    /// `method` is the name of the correction or the model that the warnings are about.
    fn warn_of(&mut self, method: &str, warnings: impl IntoIterator<Item = Message>) {
        self.warnings.extend(warnings.into_iter().map(|warning| message!("{method}: ").then(warning)));
    }

    fn write_warnings(&mut self) {
        self.summary.warnings = self.warnings.iter().map(Message::to_string).collect();
        self.display.warnings = Some(self.warnings.iter().map(Message::phrases).collect());
        self.display.warnings_without_names = Some(self.warnings.iter().map(Message::without_names).collect());
    }

    fn add_model(&mut self, run: &Run, fitted: &Fitted) {
        let id = fitted.settings().id();
        let folder = format!("{id}/");
        self.summary.models.push(models::summary(run, fitted));
        let warnings = wording::models::warnings(run, fitted);
        self.warn_of(&fitted.settings().name(), warnings);
        self.add_layers(&folder, models::layers(fitted));
        self.add_sheets(&folder, [models::predictions(run, fitted)]);
        let is_saved = Description::is_possible(fitted, &run.analysis.input);
        let weight_map = models::weight_map(run, fitted);
        let clusters = weight_map.map(|map| clusters::find(run, map, BY_FACES, None));
        self.add_sheets(&folder, clusters.as_deref().map(|clusters| clusters::sheet(clusters, false)));
        let mut clusters = clusters.unwrap_or_default();
        let cluster_count = clusters.len();
        clusters.truncate(CLUSTERS_SHOWN);
        self.display.models.push(ModelDisplay { chart: models::chart(run, fitted), is_saved, clusters, cluster_count });
    }

    fn add_sheets(&mut self, folder: &str, sheets: impl IntoIterator<Item = Sheet>) {
        self.sheets.extend(sheets.into_iter().map(|sheet| (format!("{folder}{}.csv", sheet.name), sheet.to_csv())));
    }

    /// Adds the null distribution of each v of the ladder or, without a ladder, of each v that a correction has.
    fn add_peak_charts(&mut self, corrections: &[Correction], null: &Null) {
        let of_correction = |correction: &Correction| match correction.measure()? {
            measure @ Measure::Peak { v } => Some((v, threshold(null, measure, correction.level())?)),
            _ => None,
        };
        let mut thresholds: Vec<_> = self.summary.ladder.iter().map(|rung| (rung.v, rung.threshold)).collect();
        if thresholds.is_empty() {
            thresholds.extend(corrections.iter().filter_map(of_correction));
        }
        for (v, threshold) in thresholds {
            let Some(values) = null.get(Measure::Peak { v }) else { continue };
            let title = format!("Permutation null, v = {v}");
            self.display.charts.push(null_chart(&title, "v-th largest statistic", values, Some(threshold)));
        }
    }

    fn add_correction(
        &mut self,
        run: &Run,
        correction: &Correction,
        summary: CorrectionSummary,
        decision: Result<Decision>,
        mut display: CorrectionDisplay,
        has_bounds: bool,
    ) {
        let name = correction.name();
        self.summary.corrections.push(summary);
        let CorrectionDisplay { charts: shown_charts, clusters, regions, .. } = &mut display;
        match decision {
            Err(error) => self.warnings.push(message!("{name} has no result. ").then(error.message())),
            Ok(decision) => {
                let of_gate =
                    wording::warnings::lacks_gate(run, correction).filter(|_| decision.significant.contains(&true));
                self.warn_of(&name, decision.warnings.into_iter().chain(of_gate));
                if let Data::Profiles(profiles) = &run.study.data {
                    let statistic = &self.summary.statistic;
                    shown_charts.push(profiles::statistic(profiles, &run.evidence, &decision.significant, statistic));
                }
                shown_charts.extend(decision.charts);
                let folder = format!("{}/", correction.id());
                let thresholded = layers::thresholded(run, &decision.significant);
                self.add_layers(
                    &folder,
                    [Layer::flags("significant", "Significant", decision.significant), thresholded],
                );
                self.add_layers(
                    &folder,
                    decision.adjusted_p.map(|p| Layer::new("adjusted_p", "Adjusted p", Look::PValue, p)),
                );
                self.add_layers(&folder, decision.layers);
                self.add_sheets(&folder, decision.sheets);
                regions.extend(decision.bounds.iter().flat_map(|categories| bounds::of_regions(run, categories)));
                self.add_sheets(&folder, bounds::sheet(regions));
                self.add_sheets(&folder, [clusters::sheet(clusters, has_bounds), clusters::sheet_of_peaks(clusters)]);
                self.add_sheets(&folder, clusters::sheet_of_shares(clusters));
            }
        }
        clusters.truncate(CLUSTERS_SHOWN);
        regions.retain(|region| region.true_at_least > 0);
        self.display.corrections.push(display);
    }
}

pub fn assemble(run: &Run, decisions: Vec<Result<Decision>>, permutations: Option<Permutations>) -> Report {
    let evidence = &run.evidence;
    let corrections = run.analysis.corrections();
    let bh_level =
        corrections.iter().find(|correction| correction.method == "bh").map_or(Level::USUAL, Correction::level).get();
    let notes = run.study.notes(&run.cohort, &run.atlas);
    let ((summary, layers), mut charts) = rayon::join(
        || (summarise::overview(run, &notes, permutations), layers::of_test(run)),
        || vec![charts::p_histogram(&evidence.p), charts::sorted_p(&evidence.p, bh_level)],
    );
    if let Data::Profiles(profiles) = &run.study.data {
        charts.insert(0, profiles::means(profiles, &run.cohort.design));
    }
    let tracts = run.study.disconnection().map(Disconnection::names);
    let display = Display { charts, tracts, sample: sample::describe(run), ..Display::default() };
    let warnings = [notes.warnings, wording::warnings::of_run(run)].concat();
    let mut report = Report { summary, display, warnings, layers: Vec::new(), sheets: Vec::new() };
    report.add_layers("", layers);
    report.add_sheets("", sheets::subjects(run));
    report.add_sheets("", sheets::tract_shares(run));
    report.add_sheets("", sheets::sites(run, &decisions));
    if let Some(permutations) = permutations {
        report.add_peak_charts(corrections, permutations.null);
    }

    // Taking the better of two bounds would be invalid, so the first serves every table but those of other bounds.
    let first_bounds = decisions.iter().flatten().find_map(|decision| decision.bounds.as_ref());
    let has_bounds = first_bounds.is_some();
    let described = map_indices(corrections.len(), |index| {
        let (correction, decision) = (&corrections[index], &decisions[index]);
        let find = |decision: &Decision| {
            let bounds = decision.bounds.as_ref().or(first_bounds);
            clusters::find(run, Thresholded::of_test(run, decision), correction.connectivity(), bounds)
        };
        let clusters = decision.as_ref().map(find).unwrap_or_default();
        let summary = summarise::correction(run, correction, decision, report.summary.any_effect_p);
        let found = decision.is_ok().then_some(Found { run, correction, summary: &summary, clusters: &clusters });
        let (answer, paragraph) = (found.map(wording::answer::write), found.map(wording::results_text::of_correction));
        let headline = found.map(wording::headline::write);
        let cluster_count = clusters.len();
        let display = CorrectionDisplay { headline, cluster_count, clusters, paragraph, ..Default::default() };
        (CorrectionSummary { answer, ..summary }, display)
    });
    for ((correction, (summary, display)), decision) in corrections.iter().zip(described).zip(decisions) {
        report.add_correction(run, correction, summary, decision, display, has_bounds);
    }
    if let Some((lesions, test)) = run.study.lesions().zip(run.analysis.test.as_ref()) {
        let saturation = wording::coverage::saturation_warning(lesions, test, &report.summary.corrections);
        report.warnings.extend(saturation);
    }
    run.models.iter().for_each(|fitted| report.add_model(run, fitted));
    report.write_warnings();
    report
}
