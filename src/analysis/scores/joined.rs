//! The finished scores, and what is said of them together.

use super::across::rule_across;
use super::overview::{FamilySummary, Overview, ScoreResult, ScoreSummary};
use crate::analysis::error_check::judge;
use crate::analysis::outcome::{Files, Relocation, json, listed, map_file};
use crate::analysis::plan::{Heading, Resolved};
use crate::analysis::summary::{Display, MapInfo};
use crate::analysis::wording::methods_text::{self, Across, Methods};
use crate::analysis::wording::numbers::floor_of;
use crate::analysis::wording::results_text;
use crate::analysis::{Analysis, Outcome};
use crate::correction::Correction;
use crate::error::Result;
use crate::numeric::extent;
use crate::progress::{Nested, Progress};
use crate::study::Input;
use crate::text::{clip, count, list};
use crate::volume::Space;
use crate::voxelwise::{Layer, Look};

const NO_DIFFERENCE: &str = "Significance for one score and not another is no evidence of a difference between them. To test that, analyse their standardised difference, or make one a covariate.";

pub struct Scored {
    pub name: String,
    pub folder: String,
    pub outcome: Result<Outcome>,
}

pub struct Scores {
    analysis: Resolved,
    pub scored: Vec<Scored>,
    pub overview: Overview,
    /// The voxels that were tested for any score.
    pub space: Space,
    /// On those, with their paths.
    pub layers: Vec<(String, Layer)>,
}

fn outcomes(scored: &[Scored]) -> impl Iterator<Item = &Outcome> {
    scored.iter().filter_map(|score| score.outcome.as_ref().ok())
}

fn rule(scored: &[Scored]) -> Across {
    rule_across(&outcomes(scored).map(|outcome| &outcome.run).collect::<Vec<_>>())
}

fn describe(score: &Scored) -> ScoreSummary {
    let outcome = score.outcome.as_ref().ok();
    let summary = outcome.map(|outcome| &outcome.report.summary);
    let least = |path: String| Some(extent(outcome?.report.layer(&path)?.values.iter().copied()).0);
    let result = |correction: &crate::analysis::summary::CorrectionSummary| ScoreResult {
        id: correction.id.clone(),
        significant: correction.significant,
        least_p: least(format!("{}/adjusted_p.nii.gz", correction.id)),
        least_p_within: least(format!("{}/adjusted_p_within.nii.gz", correction.id)),
        p_floor: correction.p_floor,
        p_floor_within: correction.p_floor.and(summary.and_then(|summary| summary.permutations)).map(floor_of),
    };
    ScoreSummary {
        name: score.name.clone(),
        folder: score.folder.clone(),
        error: score.outcome.as_ref().err().map(ToString::to_string),
        subjects: summary.map(|summary| summary.subjects),
        tail: outcome.and_then(|outcome| outcome.run.analysis.test.as_ref()?.tail),
        peak_mm: summary.map(|summary| summary.strongest.mm),
        corrections: summary.iter().flat_map(|summary| &summary.corrections).map(result).collect(),
    }
}

fn notes(analysis: &Analysis, scored: &[Scored], corrections: &[FamilySummary]) -> Vec<String> {
    let titles = |across: bool| {
        corrections
            .iter()
            .filter(|entry| entry.across_scores == across)
            .map(|entry| entry.title.as_str())
            .collect::<Vec<_>>()
    };
    let (across, within) = (titles(true), titles(false));
    let tests = outcomes(scored).count();
    let rule = rule(scored);
    let how = match rule {
        Across::LeastP => {
            "by the minimum p-value over all of them in the same permutations (after Winkler et al., 2016)".into()
        }
        Across::Bonferroni(reason) => format!("by the Bonferroni inequality, as {reason}"),
    };
    let is_approximate = rule == Across::LeastP && !across.is_empty();
    let caveat = if is_approximate { " The correction across scores is then approximate." } else { "" };
    let subjects = extent(outcomes(scored).map(|outcome| outcome.run.cohort.subjects.len() as f64));
    let notes = [
        (!across.is_empty()).then(|| format!("{}: corrected across the {tests} scores or contrasts, {how}.", list(&across))),
        (!within.is_empty()).then(|| format!("{}: corrected within each score only, so the probability of a false positive for some score exceeds the level.", list(&within))),
        (!analysis.models().is_empty()).then(|| "The models' tests are within each score only.".to_owned()),
        (subjects.0 < subjects.1).then(|| format!("Each score keeps its own subjects.{caveat}")),
        Some(NO_DIFFERENCE.to_owned()),
    ];
    notes.into_iter().flatten().collect()
}

fn overview(analysis: &Analysis, scored: &[Scored]) -> Overview {
    let is_across = |measure| outcomes(scored).any(|outcome| outcome.run.null.across(measure).is_some());
    let family = |correction: &Correction| FamilySummary {
        id: correction.id().into(),
        title: correction.title(),
        level: correction.level().get(),
        across_scores: correction.measure().is_some_and(is_across),
        false_alarm_rate: None,
        error_check: None,
    };
    let corrections: Vec<FamilySummary> = analysis.corrections().iter().map(family).collect();
    let failure =
        |score: &Scored| Some(format!("\"{}\" has no result. {}", clip(&score.name), score.outcome.as_ref().err()?));
    let mut warnings: Vec<String> = scored.iter().filter_map(failure).collect();
    let advised = 200 * scored.len();
    if corrections.iter().any(|entry| entry.across_scores)
        && outcomes(scored).any(|entry| !entry.run.null.enumerated && entry.run.null.len + 1 < advised)
    {
        warnings.push(format!("The p-values across scores are coarse. Use at least {} permutations.", count(advised)));
    }
    Overview {
        format: analysis.format,
        version: env!("CARGO_PKG_VERSION").into(),
        seed: analysis.seed(),
        kind: analysis.input.kind,
        scores: scored.iter().map(describe).collect(),
        notes: notes(analysis, scored, &corrections),
        corrections,
        warnings,
    }
}

/// Copies one score's map onto `union`, the voxels that were tested for any score.
///
/// The other voxels get the map's background. Both lists must ascend, as they are merged in one pass.
fn expand_to_union(union: &Space, outcome: &Outcome, layer: &Layer) -> Vec<f64> {
    let mut values = vec![layer.look.background(); union.len()];
    let mut remaining = outcome.run.study.space.covered().into_iter().peekable();
    for (value, &voxel) in values.iter_mut().zip(&union.voxels) {
        if let Some((_, site)) = remaining.next_if(|&(next, _)| next == voxel) {
            *value = layer.values[site as usize];
        }
    }
    values
}

impl Scores {
    /// At least one of `results` is an outcome.
    pub fn new(analysis: Resolved, headings: Vec<Heading>, results: Vec<Result<Outcome>>) -> Self {
        let named = |(Heading { name, folder }, outcome)| Scored { name, folder, outcome };
        let scored: Vec<Scored> = headings.into_iter().zip(results).map(named).collect();
        let spaces = || outcomes(&scored).map(|outcome| &outcome.run.study.space);
        let mut voxels = Vec::new();
        for space in spaces() {
            voxels.extend(space.covered().into_iter().map(|(voxel, _)| voxel));
            voxels.sort();
            voxels.dedup();
        }
        let space = Space::new(spaces().next().expect("one has an outcome").grid, voxels);
        let overview = overview(&analysis, &scored);

        let mut layers =
            vec![("mask.nii.gz".to_owned(), Layer::flags("mask", "Tested for any score", vec![true; space.len()]))];
        for correction in overview.corrections.iter().filter(|correction| correction.across_scores) {
            let mut found = vec![0.0; space.len()];
            for outcome in outcomes(&scored) {
                let Some(significant) = outcome.report.layer(&format!("{}/significant.nii.gz", correction.id)) else {
                    continue;
                };
                crate::numeric::linear::add_scaled(&mut found, 1.0, &expand_to_union(&space, outcome, significant));
            }
            let layer = Layer::new("at_least", "At least this many scores are associated", Look::Count, found);
            layers.push((format!("{}/at_least.nii.gz", correction.id), layer));
        }
        Self { analysis, scored, overview, space, layers }
    }

    /// A map of the overview, or by its whole path one of a score, on the voxels of all.
    pub fn map(&self, path: &str) -> Option<Layer> {
        let of_score = |score: &Scored| {
            let outcome = score.outcome.as_ref().ok()?;
            let layer = outcome.report.layer(path.strip_prefix(&score.folder)?)?;
            Some(Layer::new(layer.name, &layer.title, layer.look, expand_to_union(&self.space, outcome, layer)))
        };
        let entry = self.layers.iter().find(|(entry, _)| entry == path).map(|(_, layer)| layer.clone());
        entry.or_else(|| self.scored.iter().find_map(of_score))
    }

    /// The scores are checked shuffle by shuffle, which also shows how often any of them raises a false alarm.
    pub fn check_errors(&mut self, more: usize, progress: &dyn Progress) -> Result<()> {
        let mut checked = Vec::new();
        for (index, outcome) in outcomes(&self.scored).enumerate() {
            let quiet = Nested(progress);
            checked.push(outcome.tally_with(more, if index == 0 { progress } else { &quiet })?);
        }
        for (index, family) in self.overview.corrections.iter_mut().enumerate() {
            let shuffles = checked[0].settings().shuffles;
            let alarms =
                (0..shuffles).filter(|&shuffle| checked.iter().any(|tally| tally.raised(shuffle, index))).count();
            let permutations = self.analysis.corrections()[index].measure().and(self.analysis.permutations);
            family.false_alarm_rate = Some(alarms as f64 / shuffles as f64);
            family.error_check = Some(judge(alarms, shuffles, family.level, permutations));
        }
        self.scored
            .iter_mut()
            .flat_map(|score| &mut score.outcome)
            .zip(checked)
            .for_each(|(outcome, tally)| outcome.accept(tally));
        Ok(())
    }

    fn finished(&self) -> impl Iterator<Item = (&Scored, &Outcome)> {
        self.scored.iter().filter_map(|score| Some((score, score.outcome.as_ref().ok()?)))
    }

    pub fn methods(&self) -> Methods {
        let tests: Vec<_> = self.finished().map(|(score, outcome)| outcome.described(Some(&score.name))).collect();
        methods_text::write(&tests, rule(&self.scored))
    }

    /// Each score's Results, under its name.
    pub fn results(&self) -> String {
        let mut paragraphs: Vec<String> =
            self.finished().map(|(score, outcome)| format!("{}\n{}", score.name, outcome.results())).collect();
        for family in &self.overview.corrections {
            let subject = format!("{}, over all the tests,", family.title);
            let check = results_text::error_check(&subject, family.false_alarm_rate, family.error_check.as_ref());
            paragraphs.extend(check.map(|check| check + "\n"));
        }
        paragraphs.join("\n")
    }

    /// The analysis that repeats all the scores, with the atlas and the error check that they had.
    fn saved_analysis(&self) -> Analysis {
        let first = outcomes(&self.scored).next().expect("one has an outcome").saved_analysis();
        let input = Input { atlas: first.input.atlas, ..self.analysis.input.clone() };
        Analysis { input, error_check: first.error_check, ..Analysis::clone(&self.analysis) }
    }

    pub fn files(&self, relocate: Relocation, progress: &dyn Progress) -> Result<Files> {
        let analysis = self.saved_analysis().relocated(relocate);
        let mut files: Files =
            vec![("analysis.json".into(), json(&analysis)), ("summary.json".into(), json(&self.overview))];
        let methods = self.methods();
        files.extend(methods.files().map(|(name, bytes)| (name.into(), bytes)));
        files.push(("results.txt".into(), self.results().into_bytes()));
        let covered = self.space.covered();
        files.extend(
            self.layers.iter().map(|(path, layer)| (path.clone(), map_file(&self.space.grid, &covered, layer))),
        );
        for score in &self.scored {
            let Ok(outcome) = &score.outcome else { continue };
            files.extend(
                outcome
                    .files(&methods, relocate, progress)?
                    .into_iter()
                    .map(|(path, bytes)| (format!("{}{path}", score.folder), bytes)),
            );
        }
        let info = |(path, layer): &(String, Layer)| MapInfo {
            path: path.clone(),
            title: layer.title.clone(),
            look: layer.look,
        };
        Ok(listed(files, &Display { maps: self.layers.iter().map(info).collect(), ..Display::default() }))
    }
}
