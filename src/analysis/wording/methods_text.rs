//! A methods paragraph for a paper. It names no subject and no file.

use super::assurance::Circumstances;
use super::meaning::Meaning;
use crate::analysis::run::Run;
use crate::analysis::study::Data;
use crate::analysis::summary::{CorrectionSummary, Summary};
use crate::correction::{Correction, Guarantee};
use crate::permutation::Null;
use crate::references::Bibliography;
use crate::study::{BlockSource, Kind, Tail, Transform, harvard_oxford};
use crate::text::{count, figure, in_a_row};
use crate::voxelwise::{BlockShuffle, LesionVolume, TestKind, TestSettings};

pub struct Methods {
    pub paragraphs: String,
    pub works: Bibliography,
}

impl Methods {
    /// With the references after it.
    pub fn text(&self) -> String {
        self.paragraphs.clone() + &self.works.list()
    }

    pub fn files(&self) -> [(&'static str, Vec<u8>); 2] {
        [("methods.txt", self.text().into_bytes()), ("references.bib", self.works.bibtex().into_bytes())]
    }
}

fn data(run: &Run, summary: &Summary) -> String {
    let (input, n, unit) = (&run.analysis.input, summary.subjects, &summary.unit);
    let tested = count(summary.voxels_tested);
    let dropped = match summary.dropped.len() {
        0 => String::new(),
        dropped => format!(" ({dropped} more were left out for missing data)"),
    };
    let rows = run.cohort.subjects.len();
    let of_people = if rows == n { String::new() } else { format!(" of {n} people") };
    let masked = if input.mask.is_some() { " within a mask" } else { "" };
    match &run.study.data {
        Data::Lesions { lesions, .. } => {
            let least = input.min_subjects.as_ref().and_then(|minimum| minimum.of(n).ok()).unwrap_or(1);
            let least = least.max(run.analysis.test.as_ref().map_or(1, |test| test.kind.smallest_group()));
            let spared = if lesions.loads.is_some() { "" } else { " and spared in at least as many" };
            let rule = match input.region_threshold {
                Some(_) if lesions.loads.is_some() => " Each region's lesion load was used.".into(),
                Some(share) => format!(" A region counted as lesioned above {}% damage.", figure(100.0 * share)),
                None => String::new(),
            };
            format!(
                "Lesion masks of {n} subjects{dropped} were analysed. We tested the {tested} {unit}{masked} that were lesioned in at least {least} subjects{spared}.{rule}"
            )
        }
        Data::Images { stack, .. } => {
            let above =
                stack.threshold.map(|mean| format!(" whose mean exceeded {}", figure(mean))).unwrap_or_default();
            let smoothed = input
                .smoothing_fwhm_mm
                .filter(|&fwhm| fwhm > 0.0)
                .map(|fwhm| format!(", after Gaussian smoothing with a FWHM of {fwhm} mm"))
                .unwrap_or_default();
            format!("{rows} images{of_people}{dropped} were analysed at {tested} {unit}{masked}{above}{smoothed}.")
        }
        Data::Profiles(_) => format!("{rows} profiles{of_people}{dropped} were analysed at {tested} {unit}."),
        Data::Map(_) => {
            format!("A ready-made statistical map of {tested} {unit}{masked} was corrected for multiple comparisons.")
        }
    }
}

/// The names of what the test allows for.
pub fn covariates(run: &Run) -> Vec<&str> {
    let mut names: Vec<&str> = run.cohort.design.covariates.iter().map(|(name, _)| name.as_str()).collect();
    names.dedup();
    match run.analysis.test.as_ref().map(TestSettings::lesion_volume) {
        Some(LesionVolume::Covariate) => names.push("lesion volume"),
        Some(LesionVolume::VolumeAndLog) => names.extend(["lesion volume", "its logarithm"]),
        _ => {}
    }
    names
}

fn source_of(kind: TestKind) -> Option<&'static str> {
    match kind {
        TestKind::Welch => Some("welch1947"),
        TestKind::BrunnerMunzel => Some("brunner2000"),
        TestKind::Liebermeister => Some("rorden2007"),
        TestKind::Logistic => Some("zheng2023"),
        _ => None,
    }
}

fn test(run: &Run, test: &TestSettings, summary: &Summary, works: &mut Bibliography) -> String {
    let design = &run.cohort.design;
    let covariates = covariates(run);
    let two_groups =
        design.groups.is_some() || matches!(&run.study.data, Data::Lesions { lesions, .. } if lesions.loads.is_none());
    let method = match test.kind {
        TestKind::Regression if design.interaction.is_some() => {
            "linear regression with both main effects and their interaction"
        }
        TestKind::Regression if two_groups && covariates.is_empty() && test.lesion_volume() != LesionVolume::Dtlvc => {
            "a pooled two-sample t-test"
        }
        TestKind::Welch if test.large_sample == Some(true) => "a large-sample z-test with unequal variances",
        kind => kind.info().description,
    };
    let sides = match test.tail() {
        _ if test.kind == TestKind::FTest => "had no direction",
        Tail::TwoSided => "was two-sided",
        Tail::Less => "was one-sided, for negative values",
        Tail::Greater => "was one-sided, for positive values",
    };
    let source = source_of(test.kind).map(|key| format!(" ({})", works.cite(&[key]))).unwrap_or_default();
    let adjusted =
        if covariates.is_empty() { String::new() } else { format!(", adjusted for {}", in_a_row(&covariates)) };
    let Meaning { symbol, contrast, .. } = Meaning::of(run);
    let mut text = format!(
        "We used {method}{source}{adjusted}. The statistic was {symbol} for the contrast \"{contrast}\", and the test {sides}."
    );
    match test.lesion_volume() {
        LesionVolume::Score => text += " Lesion volume was first regressed out of the score.",
        LesionVolume::Dtlvc => {
            text += &format!(
                " Each mask was divided by the square root of its volume (dTLVC; {}).",
                works.cite(&["zhang2014"])
            );
        }
        LesionVolume::None | LesionVolume::Covariate | LesionVolume::VolumeAndLog => {}
    }
    text += match test.transform.unwrap_or_default() {
        Transform::None => "",
        Transform::Log => " The variable was log-transformed.",
        Transform::Logit => " The variable was logit-transformed.",
        Transform::Rank => " The variable was replaced by its ranks.",
    };
    if test.firth == Some(true) {
        text += &format!(" Separated voxels were fitted with Firth's correction ({}).", works.cite(&["firth1993"]));
    }
    text.extend(test.seed_mm.map(|mm| format!(" The seed lay at ({}) mm.", mm.map(figure).join(", "))));
    if let Some(permutations) = summary.permutations {
        let kind =
            if matches!(test.kind, TestKind::OneSample | TestKind::Paired) { "sign flips" } else { "permutations" };
        let how_many = if summary.enumerated == Some(true) {
            format!("all {} distinct", count(permutations + 1))
        } else {
            format!("{} random", count(permutations))
        };
        let scheme = match (design.interaction.is_some(), run.analysis.input.kind) {
            (true, Kind::Lesions) => " of the group labels".into(),
            (false, _) if covariates.is_empty() => String::new(),
            _ => format!(" of the residuals ({})", works.cite(&["freedman1983"])),
        };
        let score = if test.kind == TestKind::Logistic { ", using the score statistic" } else { "" };
        text += &format!(" Null distributions came from {how_many} {kind}{scheme}{score}{}.", blocks(run, test, works));
    }
    if test.pools() {
        let strata = if run.analysis.input.kind == Kind::Lesions {
            " with a similar number of lesioned subjects (up to 8 strata)"
        } else {
            ""
        };
        text += &format!(" Uncorrected p-values were pooled from these, over all {}{strata}.", summary.unit);
    }
    text
}

/// How the shuffles were restricted, as the end of a sentence.
fn blocks(run: &Run, test: &TestSettings, works: &mut Bibliography) -> String {
    let Some(blocks) = run.tested.model.as_ref().map(|model| &model.blocks) else { return String::new() };
    let alike = match test.blocks.as_ref().unwrap_or(&BlockSource::None) {
        _ if blocks.members.len() < 2 => return String::new(),
        BlockSource::None | BlockSource::LesionVolume => "of similar lesion volume".into(),
        BlockSource::Column(name) => format!("by {name}"),
        BlockSource::File(_) => "that were given".into(),
    };
    let has_own_blocks = run.cohort.design.blocks.is_some();
    let (how, also) = match blocks.shuffle {
        BlockShuffle::Within if has_own_blocks && test.controls_volume() => ("within", " and lesion volume"),
        BlockShuffle::Within => ("within", ""),
        BlockShuffle::Whole => ("between", ""),
        BlockShuffle::Both => ("between and within", ""),
    };
    format!(", {how} {} exchangeability blocks {alike}{also} ({})", blocks.members.len(), works.cite(&["winkler2014"]))
}

/// What the labels rest on, each said once.
fn assumptions(run: &Run, summary: &Summary) -> Vec<String> {
    let circumstances = Circumstances::of(run);
    let corrections = run.analysis.corrections();
    let grounds = |(settings, result): (&Correction, &CorrectionSummary)| {
        let (title, label, grounds) =
            (&result.title, result.guarantee.label(), (settings.about().guarantee)(settings).1);
        let is_guaranteed = result.guarantee != Guarantee::Exploratory && result.error.is_none();
        is_guaranteed.then(|| format!("The error control of {title} is {label}. {grounds}"))
    };
    let mut sentences: Vec<String> = corrections.iter().zip(&summary.corrections).filter_map(grounds).collect();
    sentences.dedup();
    if run.analysis.permutes() {
        sentences.push(circumstances.of_shuffles());
    }
    if corrections.iter().any(|correction| correction.measure().is_none()) {
        sentences.extend(circumstances.of_p_values().map(String::from));
    }
    sentences
}

fn correction(
    settings: &Correction,
    summary: &CorrectionSummary,
    unit: &str,
    null: &Null,
    works: &mut Bibliography,
) -> Option<String> {
    let is_across = settings.measure().is_some_and(|measure| null.across(measure).is_some());
    let (method, found) = (settings.about(), count(summary.significant?));
    let source = if method.citation.is_empty() { String::new() } else { format!(" ({})", works.cite(method.citation)) };
    let phrases = super::settings::phrases(settings, &summary.details);
    let using = if phrases.is_empty() { String::new() } else { format!(" It used {}.", in_a_row(&phrases)) };
    let rate = match settings.errors_that_count() {
        1 => method.controls.to_owned(),
        v => format!("chance of {v} or more false {unit}"),
    };
    let threshold = summary.rule.as_ref().map(|rule| format!(" ({rule})")).unwrap_or_default();
    let check = summary.error_check.as_ref().map(|check| format!(" It raised {}.", check.sentence)).unwrap_or_default();
    let (title, level) = (method.title, summary.level);
    let caveat = if summary.guarantee == Guarantee::Exploratory {
        " This result is exploratory: its error rate is not guaranteed."
    } else {
        ""
    };
    let over = if is_across { " across all scores" } else { "" };
    let bound = summary
        .true_at_least
        .map(|least| format!(" Of all the {unit} tested, at least {} were associated.", count(least)));
    let check = bound.unwrap_or_default() + &check;
    Some(format!(
        "{title}{source}, with the {rate}{over} set at {level}, gave {found} significant {unit}{threshold}.{using}{check}{caveat}"
    ))
}

fn anatomy(run: &Run, works: &mut Bibliography) -> Option<String> {
    let input = &run.analysis.input;
    let is_shipped = |path: &Option<String>| path.as_deref() == Some(harvard_oxford::KEY);
    let role = match (is_shipped(&input.regions), is_shipped(&input.atlas)) {
        (true, _) => "The regions were those of",
        (false, true) => "The images were taken to be in MNI space, and places were named by",
        (false, false) => return None,
    };
    let sources = works.cite(&["frazier2005", "desikan2006", "makris2006", "goldstein2007"]);
    Some(format!("{role} the Harvard-Oxford atlas, at a probability of at least 25% ({sources})."))
}

/// The paragraph, and a second on its assumptions. What it cites is added to `works`.
pub fn write(run: &Run, summary: &Summary, works: &mut Bibliography) -> String {
    let mut sentences = vec![data(run, summary)];
    let [x, y, z] = run.study.space.grid.affine.spacing().map(figure);
    sentences.extend((summary.kind != Kind::Profiles).then(|| format!("Voxels measured {x} × {y} × {z} mm.")));
    sentences.extend(run.analysis.test.as_ref().map(|settings| test(run, settings, summary, works)));
    if let Some(shuffles) =
        summary.corrections.iter().filter_map(|correction| Some(correction.error_check.as_ref()?.shuffles)).max()
    {
        sentences.push(format!("False-alarm rates, for the case of no effect anywhere, were measured by repeating the analysis on {} further shuffles.", count(shuffles)));
    }
    sentences.extend(
        run.analysis
            .corrections()
            .iter()
            .zip(&summary.corrections)
            .filter_map(|(settings, result)| correction(settings, result, &summary.unit, &run.null, works)),
    );
    sentences.extend(
        run.models.iter().zip(&summary.models).map(|(fitted, own)| super::models::method(run, fitted, own, works)),
    );
    sentences.extend(anatomy(run, works));
    sentences.push(format!("The analysis was run in Voxsift {} with random seed {}.", summary.version, summary.seed));
    let paragraphs = [sentences.join(" "), assumptions(run, summary).join(" ")];
    paragraphs.join("\n\n").trim_end().to_owned() + "\n"
}
